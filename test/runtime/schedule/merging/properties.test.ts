import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { runSchedulePipeline } from "../../../../runtime/run/schedule.js";
import { mergeFeed, mergeRoutes, mergeStops } from "../../../../runtime/schedule/index.js";
import { realFeeds, tinySchedule, tinyScheduleFiles } from "../../../support/feeds.js";
import { danglingReferences, feedArbitrary, rowsOf } from "../../../support/generated-feed.js";
import { changedMembers, unzip } from "../helpers.js";

const SEEDED = { seed: 5, numRuns: 10, endOnFailure: true };
const TIMEOUT = 120_000;

const none = Object.fromEntries(Object.keys(tinyScheduleFiles()).map((file) => [file, null]));
const zip = (files) => tinySchedule({ ...none, ...files });

async function output(first: Uint8Array, steps, added?: Uint8Array) {
  const inputs = added ? [{ name: "b", type: "schedule" as const, bytes: added }] : [];
  const result = await runSchedulePipeline(first, steps, { inputs });
  expect(result.failure).toBeUndefined();
  return result.output as Uint8Array;
}

/** Each trip as riders know it, whatever its ids. */
function journeys(files) {
  const stops = new Map(rowsOf(files, "stops.txt").map((stop) => [stop.stop_id, [stop.stop_name, stop.stop_lat]]));
  const calls = rowsOf(files, "stop_times.txt");
  return rowsOf(files, "trips.txt").map(({ trip_id }) =>
    calls.flatMap((call) => (call.trip_id === trip_id ? [call.departure_time, stops.get(call.stop_id)] : [])).join(),
  );
}

describe("generated feeds", { timeout: TIMEOUT }, () => {
  it("keep every trip and reference when two are merged", async () => {
    const property = fc.asyncProperty(feedArbitrary, feedArbitrary, fc.boolean(), async (first, other, rival) => {
      const added = rival ? { ...other, "agency.txt": other["agency.txt"].replaceAll("Agency", "Rival") } : other;
      const merged = await unzip(await output(await zip(first), [mergeFeed("b")], await zip(added)));
      expect(danglingReferences(merged)).toEqual([]);
      expect(new Set(journeys(merged))).toEqual(new Set([...journeys(first), ...journeys(added)]));
      for (const file of ["stops.txt", "stop_times.txt"]) {
        expect(rowsOf(merged, file).slice(0, rowsOf(first, file).length)).toMatchObject(rowsOf(first, file));
      }
    });
    await fc.assert(property, SEEDED);
  });

  it("do not change when merged with themselves", async () => {
    const property = fc.asyncProperty(feedArbitrary, async (files) => {
      const bytes = await zip(files);
      expect(await changedMembers(bytes, await output(bytes, [mergeFeed("b")], bytes))).toEqual([]);
    });
    await fc.assert(property, SEEDED);
  });

  it("keep every trip and reference when all stops and routes that can merge do", async () => {
    const steps = [
      mergeStops({
        similarityThreshold: 0,
        maxDistanceMeters: 1e6,
        across: ["sides", "numbers", "platforms", "zones"],
      }),
      mergeRoutes({ by: "route_type", across: ["agencies"] }),
    ];
    let stopsMerged = 0;
    const property = fc.asyncProperty(feedArbitrary, async (files) => {
      const merged = await unzip(await output(await zip(files), steps));
      stopsMerged += rowsOf(files, "stops.txt").length - rowsOf(merged, "stops.txt").length;
      expect(danglingReferences(merged)).toEqual([]);
      for (const file of ["trips.txt", "stop_times.txt"]) {
        expect(rowsOf(merged, file)).toHaveLength(rowsOf(files, file).length);
      }
    });
    await fc.assert(property, SEEDED);
    expect(stopsMerged).toBeGreaterThan(0);
  });
});

describe.skipIf(!realFeeds.available)(realFeeds.title("real feeds"), { timeout: TIMEOUT }, () => {
  it.each(realFeeds.names)("%s does not change when merged with itself", async (name) => {
    const bytes = realFeeds.schedule(name);
    expect(await changedMembers(bytes, await output(bytes, [mergeFeed("b")], bytes))).toEqual([]);
  });

  it.each(realFeeds.names)("%s passes the gate with all its trips after stops and routes merge", async (name) => {
    const bytes = realFeeds.schedule(name);
    const merged = await output(bytes, [mergeStops({ maxDistanceMeters: 100, across: ["sides"] }), mergeRoutes()]);
    expect(rowsOf(await unzip(merged), "trips.txt")).toHaveLength(rowsOf(await unzip(bytes), "trips.txt").length);
  });
});
