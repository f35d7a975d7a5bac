import { readFile } from "node:fs/promises";
import type { ValidationReport } from "../contract/run-report.js";
import type { Answer, JobOf, ScheduleOutput } from "../contract/worker-protocol.js";
import { lastServiceDay } from "../gtfs/calendar.js";
import type { Feed } from "../gtfs/feed.js";
import { PipelineError } from "../pipeline/failure.js";
import { runScannedSchedule } from "../run/schedule.js";
import { validateSchedule } from "../validate/engine.js";
import { RULES } from "../validate/rules/index.js";
import type { Progress } from "./answer-parent.js";
import { compareUpstream } from "./compare-upstream.js";
import { answerOf, loadSteps, readInputs, runOptions, sourceLabel } from "./run-job.js";

export async function buildSchedule(job: JobOf<"schedule">, progress: Progress): Promise<Answer<ScheduleOutput>> {
  const inputs = await readInputs(job);
  const source = inputs.find(({ type }) => type === "schedule");
  if (!source) throw new Error("a schedule job needs a schedule source");

  progress.started();
  const changes = await compareUpstream(job);
  const pipeline = await loadSteps(job, progress);
  const options = { ...runOptions(job, progress), inputs, label: sourceLabel(source.name) };
  let endDate: string | undefined;
  const onOutput = (feed: Feed): void => {
    endDate = endDateOf(feed);
  };
  const result = await runScannedSchedule(source, pipeline.steps, { ...options, onOutput });
  return answerOf({ ...result, warnings: [...changes, ...result.warnings] }, pipeline, (zip) => ({
    zip,
    idMappings: Buffer.from(JSON.stringify(result.idMappings)),
    feedVersion: result.feedVersion,
    endDate,
    readClock: result.readClock,
  }));
}

export async function validateFile({ path, now, limits }: JobOf<"validate">): Promise<ValidationReport> {
  const notices = await validateSchedule(await readFile(path), { now, limits, name: "the schedule" });
  const codes = new Map(RULES.flatMap((rule) => Object.entries(rule.codes)));
  return { notices: notices.map((notice) => ({ ...notice, summary: codes.get(notice.code)?.summary })) };
}

function endDateOf(feed: Feed): string | undefined {
  try {
    return lastServiceDay(feed);
  } catch (error) {
    // The date only informs: an odd calendar that the gate let through must not fail the run.
    if (error instanceof PipelineError) return undefined;
    throw error;
  }
}
