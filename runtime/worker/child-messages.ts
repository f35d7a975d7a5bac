import { z } from "zod";

/** The descriptor of the channel in the child. It is not Node's IPC channel, where one bad byte crashes the parent. */
export const CHANNEL_FD = 3;

const runningStepSchema = z.object({ name: z.string(), file: z.string().optional(), line: z.number().optional() });

export const childMessageSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("started") }),
  z.object({ type: z.literal("step"), step: runningStepSchema.optional() }),
  z.object({ type: z.literal("uncaught"), message: z.string() }),
  z.object({ type: z.literal("answer"), answer: z.unknown() }),
]);

export type RunningStep = z.infer<typeof runningStepSchema>;
export type ChildMessage = z.infer<typeof childMessageSchema>;
