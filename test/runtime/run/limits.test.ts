import { expect, it } from "vitest";
import { zipFiles } from "../../../runtime/gtfs/zip-folder.js";
import { runRealtimePipeline } from "../../../runtime/run/realtime.js";
import { runSchedulePipeline } from "../../../runtime/run/schedule.js";
import { tinyRealtime, tinySchedule, tinyScheduleFiles } from "../../support/feeds.js";
import { unzip } from "../schedule/helpers.js";

it("holds a run's feeds to its limits", async () => {
  const limits = { maxMembers: 2, maxRealtimeBytes: 9 };
  const schedule = await runSchedulePipeline(await tinySchedule(), [], { limits });
  const realtime = await runRealtimePipeline(tinyRealtime(), [], { limits });
  expect([schedule.failure, realtime.failure]).toMatchObject([
    { reason: "InputInvalid", message: expect.stringContaining("2 (maxMembers)") },
    { reason: "InputInvalid", message: expect.stringContaining("9 bytes (maxRealtimeBytes)") },
  ]);
});

it("writes a folder's files at the root, and warns", async () => {
  const files = Object.entries(tinyScheduleFiles()).map(([name, text]) => [`gtfs/${name}`, text]);
  const { output, warnings } = await runSchedulePipeline(await zipFiles(Object.fromEntries(files)), []);
  expect(warnings).toEqual([expect.stringContaining("in the folder gtfs/")]);
  expect(await unzip(output)).toEqual(tinyScheduleFiles());
});
