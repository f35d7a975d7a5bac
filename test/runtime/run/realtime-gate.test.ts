import { expect, test } from "vitest";
import { runRealtimePipeline, runSchedulePipeline } from "../../../runtime/index.js";
import { applyIdMappings, step } from "../../../runtime/realtime/index.js";
import { renameIds } from "../../../runtime/schedule/index.js";
import { tinySchedule } from "../../support/feeds.js";
import { bytesOf } from "../realtime/messages.js";

const renamed = async (ids) => runSchedulePipeline(await tinySchedule(), [renameIds("stops.txt", "stop_id", ids)]);
const vehicles = bytesOf(["S1", "S2"].map((stopId) => ({ id: `at ${stopId}`, vehicle: { stopId } })));
const stopsOf = ({ feed }) => feed.entity.map(({ vehicle }) => vehicle.stopId);
const byHand = step({}, (ctx) => {
  const ids = ctx.getIdMappings("stops.txt", "stop_id");
  for (const { vehicle } of ctx.feed.entity) vehicle.stopId = ids.get(vehicle.stopId) ?? vehicle.stopId;
});

test.each([
  ["a rename", { S2: "A" }, "A"],
  ["a swap", { S2: "S3", S3: "S2" }, "S3"],
])("%s that realtime does not follow is refused, or dropped when live", async (_, ids, followed) => {
  const schedule = await renamed(ids);
  const run = (steps, options = {}) => runRealtimePipeline(vehicles, steps, { schedule, ...options });
  const advice = expect.stringMatching(/stop "S2" in entity "at S2".*applyIdMappings\(\)/);
  expect(await run([])).toMatchObject({ output: undefined, failure: { reason: "GateRefused", message: advice } });

  const [live, ungated] = [await run([], { isLive: true }), await run([], { validation: "none" })];
  expect([stopsOf(live), live.warnings]).toEqual([["S1"], [advice]]);
  expect([stopsOf(ungated), ungated.warnings]).toEqual([["S1", "S2"], [advice]]);
  for (const follow of [applyIdMappings(), byHand]) {
    const result = await run([follow]);
    expect([stopsOf(result), result.warnings]).toEqual([["S1", followed], []]);
  }
});

test("the share of unknown trips counts each once, and leaves out those that say they are extra", async () => {
  const feed = bytesOf([
    { id: "1", tripUpdate: { trip: { tripId: "T1" } }, vehicle: { trip: { tripId: "T1" } } },
    { id: "2", tripUpdate: { trip: { tripId: "lost" } } },
    { id: "3", tripUpdate: { trip: { tripId: "extra", scheduleRelationship: "NEW" } } },
    { id: "4", vehicle: { trip: { tripId: "extra" } } },
  ]);
  expect((await runRealtimePipeline(feed, [], { schedule: await tinySchedule() })).unknownTripShare).toBe(0.5);
  expect((await runRealtimePipeline(feed, [])).unknownTripShare).toBeUndefined();
});

test.each([
  [{ tripUpdate: {} }, false],
  [{ alert: { cause: "STRIKE" } }, true],
])("an entity that cannot be encoded goes alone (%#)", async (entity, isLive) => {
  const spoil = step({}, (ctx) => void ctx.feed.entity.push({ id: "bad", ...entity }));
  const result = await runRealtimePipeline(vehicles, [spoil], { isLive });
  expect(stopsOf(result)).toEqual(["S1", "S2"]);
  expect(result.warnings).toEqual([expect.stringMatching(/cannot be encoded \(1, such as "bad"/)]);
});
