import { expect } from "vitest";
import { gtfsGuru, gtfstidy } from "../peers/tools.js";
import { gtfsPipeline, type Job, type Result, type Task } from "./job.js";

const isoDate = ({ date }: Task): string => date.replace(/(....)(..)(..)/, "$1-$2-$3");

export const validate: Job = {
  title: "Validate",
  ours: {
    ...gtfsPipeline,
    args: (task) => ["validate", task.zip, "--json", "--now", `${isoDate(task)}T12:00:00Z`],
    exitCodes: [0, 1],
  },
  peers: [
    {
      name: "gtfs-guru",
      program: gtfsGuru,
      args: (task) => [task.zip, isoDate(task)],
      expectAgreement: (ours, theirs) => expect(errorCounts(ours)).toEqual(JSON.parse(theirs.stdout)),
    },
    {
      name: "gtfstidy",
      program: gtfstidy,
      args: ({ zip }) => ["-v", zip],
      exitCodes: [0, 1],
      // It stops at the first error, so there is only a verdict to compare.
      expectAgreement: (ours, theirs) => expect(ours.exitCode).toBe(theirs.exitCode),
    },
  ],
};

function errorCounts({ stdout }: Result): Record<string, number> {
  const errors = JSON.parse(stdout).notices.filter(({ severity }) => severity === "ERROR");
  return Object.fromEntries(errors.map(({ code, totalNotices }) => [code, totalNotices]));
}
