import { messageOf } from "../../pipeline/failure.js";
import { describeThrown } from "../../pipeline/step-failure.js";
import type { Announce, Job, JobMessage } from "./protocol.js";

function send(message: JobMessage): void {
  process.send?.(message);
}

/** Each command loads only the modules that it needs. */
async function perform(job: Job, announce: Announce): Promise<string> {
  switch (job.command) {
    case "dag":
      return (await import("./dag.js")).describeDag(job, announce);
    case "schedule":
      return (await import("./schedule.js")).buildSchedule(job, announce);
    case "realtime":
      return (await import("./realtime.js")).buildRealtime(job, announce);
  }
}

process.on("uncaughtException", (error) => {
  send({ type: "crashed", cause: `a timer or a promise that nothing awaits threw: ${describeThrown(error)}` });
});
// With nothing left to wait for, Node would end the process quietly.
process.once("beforeExit", () => send({ type: "crashed", cause: "it awaits a promise that never settles" }));
process.on("disconnect", () => process.exit(1));
process.channel?.unref();

perform(JSON.parse(process.argv[2] ?? ""), (activity) => send({ type: "activity", activity })).then(
  (result) => send({ type: "done", result }),
  (error) => send({ type: "failed", message: messageOf(error) }),
);
