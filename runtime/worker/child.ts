import { type Answer, type Job, jobSchema } from "../contract/worker-protocol.js";
import { failureOf } from "../pipeline/failure.js";
import { answerParent, type Progress } from "./answer-parent.js";
import { diffSchedules } from "./diff-job.js";
import { packSchedule } from "./pack-job.js";
import { RealtimeRunner } from "./realtime-job.js";
import { buildSchedule, validateFile } from "./schedule-job.js";

/** The only process of a pod that runs agency code. */
function main(): void {
  const realtime = new RealtimeRunner();

  async function run(job: Job, progress: Progress): Promise<Answer<unknown>> {
    if (job.kind === "inspect") return { ok: true, value: realtime.inspect(job) };
    if (job.kind === "trace") return realtime.trace(job, progress);
    if (job.kind === "validate") return { ok: true, value: await validateFile(job) };
    if (job.kind === "diff") return { ok: true, value: await diffSchedules(job) };
    if (job.kind === "pack") return { ok: true, value: await packSchedule(job) };
    return job.kind === "schedule" ? buildSchedule(job, progress) : realtime.run(job, progress);
  }

  answerParent((request, progress) =>
    run(jobSchema.parse(request), progress).catch((error: unknown) => ({
      ok: false,
      failure: failureOf(error, "WorkerCrashed"),
    })),
  );
}

main();
