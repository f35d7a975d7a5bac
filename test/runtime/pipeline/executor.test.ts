import { expect, test } from "vitest";
import { executeSteps } from "../../../runtime/pipeline/executor.js";
import { createStep } from "../../../runtime/pipeline/step.js";

const make = (name, run, kind = "schedule") => Object.assign(createStep(kind, {}, run), { name });
const host = { kind: "schedule", context: {} };

test("steps of the host's kind share metadata, and each is awaited", async () => {
  const seen = [];
  const slow = make("slow", async (ctx) => {
    await new Promise(setImmediate);
    ctx.metadata.count = 1;
    ctx.warn("careful");
  });
  const steps = [slow, make("other", () => seen.push("other"), "realtime"), make("read", (c) => seen.push(c.metadata))];
  const execution = await executeSteps(steps, host, { onStep: ({ phase, name }) => seen.push(`${phase} ${name}`) });
  expect(seen).toEqual(["start slow", "end slow", "start read", { count: 1 }, "end read"]);
  expect(execution).toMatchObject({ warnings: ['step "slow": careful'], readClock: false });
});

test("a step can change neither the clock nor the caller's config, and reading the clock is noticed", async () => {
  const options = { now: new Date("2026-03-08T10:00:00Z"), config: { list: [1] } };
  const meddle = make("meddle", (ctx) => [ctx.now.setFullYear(1999), ctx.config.list.push(2)]);
  const execution = await executeSteps([meddle, make("read", (ctx) => ctx.warn(ctx.now.toISOString()))], host, options);
  expect(execution).toMatchObject({ readClock: true, warnings: ['step "read": 2026-03-08T10:00:00.000Z'] });
  expect(options.config).toEqual({ list: [1] });
});

test.each([
  [new Error("no"), "no"],
  ["text", "text"],
  [{ code: 7 }, "{ code: 7 }"],
  [undefined, "undefined"],
])("a step that rejects with %o ends the run", async (thrown, cause) => {
  const execution = await executeSteps([make("bad", () => Promise.reject(thrown)), make("next", () => {})], host);
  expect(execution.failure).toMatchObject({ reason: "StepFailed", step: "bad" });
  expect(execution.failure.message.endsWith(`: ${cause}`)).toBe(true);
  expect(execution.steps.map(({ status }) => status)).toEqual(["failed", "skipped"]);
});
