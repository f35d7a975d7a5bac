import type { Step } from "../../pipeline/step.js";
import type { RunOptions } from "../../run/report.js";
import { runSchedulePipeline, type ScheduleResult } from "../../run/schedule.js";
import { writeDraft } from "../output-file.js";
import type { Announce, ScheduleJob } from "./protocol.js";
import { count, loadSteps, outputOf, readFeed, runOptions } from "./session.js";

export async function buildSchedule(job: ScheduleJob, announce: Announce): Promise<string> {
  const steps = await loadSteps(job.folder, announce, "schedule");
  const result = await runSchedule(job.schedule, steps, runOptions(job.flags, announce), announce);
  const output = outputOf(result);
  writeDraft(job.draft, job.flags.output, output);
  return `wrote ${job.flags.output}: ${count(result.steps.length, "step")}, ${count(output.length, "byte")}`;
}

export async function runSchedule(
  argument: string,
  steps: Step[],
  options: RunOptions,
  announce: Announce,
): Promise<ScheduleResult> {
  const { label, bytes } = await readFeed(argument, "schedule", announce);
  return runSchedulePipeline(bytes, steps, { ...options, label });
}
