import type { Answer, JobOf, ScheduleOutput } from "../contract/worker-protocol.js";
import { runSchedulePipeline } from "../run/schedule.js";
import type { Progress } from "./answer-parent.js";
import { answerOf, loadSteps, readInputs, runOptions, sourceLabel } from "./run-job.js";

export async function buildSchedule(job: JobOf<"schedule">, progress: Progress): Promise<Answer<ScheduleOutput>> {
  const inputs = await readInputs(job);
  const source = inputs.find(({ type }) => type === "schedule");
  if (!source) throw new Error("a schedule job needs a schedule source");

  progress.started();
  const pipeline = await loadSteps(job, progress);
  const options = { ...runOptions(job, progress), inputs, label: sourceLabel(source.name) };
  const result = await runSchedulePipeline(source.bytes, pipeline.steps, options);
  return answerOf(result, pipeline, (zip) => ({
    zip,
    idMappings: Buffer.from(JSON.stringify(result.idMappings)),
    feedVersion: result.feedVersion,
    readClock: result.readClock,
  }));
}
