import fc from "fast-check";
import pl from "nodejs-polars";
import { expect, test } from "vitest";
import { readFeed } from "../../../runtime/gtfs/feed.js";
import { findFaults, toNotices, validateFeed } from "../../../runtime/validate/engine.js";
import { ROW } from "../../../runtime/validate/rule.js";
import { RULES } from "../../../runtime/validate/rules/index.js";
import { byTrips, startsTrip } from "../../../runtime/validate/rules/service/trip-order.js";
import { sequenceOrder } from "../../../runtime/validate/sequence.js";
import { tinySchedule } from "../../support/feeds.js";
import { NOW } from "./helpers.js";

const TIMES = ["08:00:00", "8:00:01", "08:10:00", " 09:00:00", "100:00:00", "8:61:00", ""];
const CELLS = {
  trip_id: ["T1", "T1", "T2", "T2", " T1", "a trip that nobody defined", ""],
  stop_sequence: ["1", "2", "3", "03", "4", "-1", "x", ""],
  stop_id: ["S1", "S2", "S3", '"S1"', "S2 ", "é", ""],
  arrival_time: TIMES,
  departure_time: TIMES,
  stop_headsign: ['"To ""Town"", east"', '"two\nlines"', '""', ""],
  shape_dist_traveled: ["0", "1.5", "1e3", "NaN", ""],
  timepoint: ["0", "1", "7", ""],
};

const stopTimes = fc.shuffledSubarray(Object.keys(CELLS), { minLength: 6 }).chain((header) => {
  const row = fc.tuple(...header.map((field) => fc.constantFrom(...CELLS[field])));
  return fc.array(row, { maxLength: 12 }).map((rows) => [header, ...rows].join("\n"));
});

test("stop times that are coded get the notices of those that are parsed", async () => {
  const options = { now: NOW, rules: RULES.filter(({ reads }) => "stop_times.txt" in reads) };
  const property = fc.asyncProperty(stopTimes, async (text) => {
    const feed = await readFeed(await tinySchedule({ "stop_times.txt": text }), "feed");
    expect(await validateFeed(feed, options)).toEqual(toNotices(feed, findFaults(feed, options)));
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

const tripId = fc.constantFrom("A", "B", "C", null);
const frameOf = (trips, places = trips.map(() => 0)) =>
  pl.DataFrame([pl.Series("trip_id", trips, pl.String), pl.Series("place", places, pl.Int32)]).withRowIndex(ROW);

test("merging runs orders the rows as a stable sort does", () => {
  const property = fc.property(fc.array(fc.tuple(tripId, fc.nat(5)), { maxLength: 20, size: "max" }), (rows) => {
    const [trips, places] = [rows.map(([trip]) => trip), rows.map(([, place]) => place)];
    const first = (row) => trips.indexOf(trips[row]);
    const sorted = [...rows.keys()].sort((a, b) => first(a) - first(b) || places[a] - places[b]);
    expect([...(sequenceOrder(frameOf(trips, places), ["trip_id", "place"]) ?? rows.keys())]).toEqual(sorted);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test("batches hold every row once, and never split a trip", () => {
  const property = fc.property(
    fc.array(tripId, { maxLength: 20, size: "max" }),
    fc.integer({ min: 1, max: 8 }),
    (trips, size) => {
      const table = frameOf(trips.sort());
      const mark = (batch) => batch.withColumns(startsTrip().alias("starts"));
      expect(byTrips(table, (batch) => mark(batch.lazy()), size).toRecords()).toEqual(mark(table).toRecords());
    },
  );
  fc.assert(property, { seed: 1, numRuns: 100 });
});
