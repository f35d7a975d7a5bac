import { fork } from "node:child_process";
import { once } from "node:events";
import { failureAt } from "../../pipeline/step-failure.js";
import type { Activity, Job, JobMessage } from "./protocol.js";

const STDERR = 2;
/** A tight limit for steps must not cut short a slow machine's start, or its packing of the output. */
const MIN_LIMIT_OUTSIDE_STEPS_MS = 20_000;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Runs a job in a child process and resolves to the text of its result. Nothing inside a process can stop a step that
 * exits it or never yields, nor keep what a step prints off stdout.
 */
export async function supervise(job: Job, timeoutMs: number): Promise<string> {
  const child = fork(new URL("./process.js", import.meta.url), [JSON.stringify(job)], {
    stdio: ["inherit", STDERR, STDERR, "ipc"],
  });
  let activity: Activity = "starting";
  let outcome: string | Error | undefined;
  const end = (result: string | Error): void => {
    outcome ??= result;
    // Timers and sockets that a step left open must not keep the command waiting.
    child.kill("SIGKILL");
  };
  const startTimer = (): NodeJS.Timeout => {
    const limitMs = typeof activity === "string" ? Math.max(timeoutMs, MIN_LIMIT_OUTSIDE_STEPS_MS) : timeoutMs;
    const cause = `it timed out after ${limitMs / 1000} s. If it needs longer, raise --timeout.`;
    return setTimeout(() => end(blame(activity, cause)), limitMs);
  };
  let timer = startTimer();
  child.on("message", (message: JobMessage | null) => {
    if (message?.type === "done") end(message.result);
    if (message?.type === "failed") end(new Error(message.message));
    if (message?.type === "crashed") end(blame(activity, message.cause));
    if (message?.type !== "activity") return;
    activity = message.activity;
    clearTimeout(timer);
    timer = startTimer();
  });
  const interrupt = (signal: string): void => end(new Error(`interrupted by ${signal}`));
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    const [code, signal] = await once(child, "close");
    outcome ??= blame(activity, describeExit(code, signal));
  } finally {
    clearTimeout(timer);
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
  if (outcome instanceof Error) throw outcome;
  return outcome;
}

function blame(activity: Activity, cause: string): Error {
  if (typeof activity === "string") return new Error(`${activity} failed: ${cause}`);
  return new Error(failureAt(activity, "StepFailed", cause).message);
}

function describeExit(code: number | null, signal: string | null): string {
  if (!signal) return `it called process.exit(${code}). To stop a run, throw an error.`;
  const outOfMemory = signal === "SIGABRT" || signal === "SIGKILL";
  return `its process was ended by ${signal}${outOfMemory ? ", which usually means that it ran out of memory" : ""}`;
}
