import { expect, test } from "vitest";
import { insertMissingCancellations, keepCancellations, skipStops } from "../../../../runtime/realtime/index.js";
import { bytesOf } from "../messages.js";
import { at, publisher, scheduleOf, update, vehicle } from "./support.js";

const OTHERS = ["A", "B", "C", "D"];
const nightTrips = [
  ...[...OTHERS, "X"].map((id) => [id, "R1", "25:30"]),
  ["UNTRACKED", "R2", "25:30"],
  ["H", "R1", "25:30"],
];
const headways = { "frequencies.txt": "trip_id,start_time,end_time,headway_secs\nH,25:30:00,26:30:00,600" };
const night = await scheduleOf(nightTrips, headways);
const others = OTHERS.map((id) => update(id));
const source = (entities, minute) => bytesOf(entities, { timestamp: at("25:30") + minute * 60 });
const during =
  (from, to, odd, usual = [others]) =>
  (minute) =>
    minute >= from && minute < to ? odd : usual;

// Each case gives the feed for a minute of X's hour, and the first and last minutes in which X is cancelled.
test.each([
  ["never mentioned", () => [others], [10, 60]],
  ["shows up late", during(20, 61, [[...others, update("X")]]), [10, 19]],
  ["has only a vehicle", () => [[...others, vehicle("X")]], []],
  ["vanishes early", during(0, 6, [[...others, update("X")]]), [15, 60]],
  ["finishes early", during(0, 45, [[...others, update("X")]]), []],
  ["may be an unidentified trip", () => [[...others, update("?", { routeId: "R1" })]], []],
  ["a source is stale", during(0, 20, [others, { staleSources: ["b"] }]), [30, 60], "is stale"],
  ["the feed empties", during(5, 20, [[]]), [30, 60], "gone empty"],
  ["too many are missing", during(5, 20, [others.slice(2)]), [30, 60], "3 of the 5"],
  ["the feed freezes", during(9, 20, [others, { timestamp: at("25:39") }]), [30, 60], "seconds ago"],
  ["the alerts are empty", (minute) => [{ a: source(others, minute), alerts: source([], 0) }], [10, 60]],
  ["one source freezes", (minute) => [{ a: source(others, minute), b: source([vehicle("A")], 0) }], [], 'source "b"'],
  ["nothing runs for a while", during(5, 20, undefined), [30, 60]],
  ["a restart", during(0, 20, undefined), [30, 60]],
  ["a restart near the end", during(0, 45, undefined), []],
])("%s", async (_, feedAt, [first, last], warning) => {
  const publish = publisher([skipStops({ stop_id: "S2" }), insertMissingCancellations(), keepCancellations()], night);
  const warnings = [];
  for (let minute = 0; minute <= 61; minute++) {
    if (!feedAt(minute)) continue;
    const result = await publish(at("25:30") + minute * 60, ...feedAt(minute));
    expect(result.cancelled, `minute ${minute}`).toEqual(minute >= first && minute <= last ? ["X 20260504"] : []);
    expect(result.entities.filter((entity) => entity.trip_update?.trip.trip_id === "X").length).toBeLessThan(2);
    warnings.push(...result.warnings);
  }
  if (warning) expect(warnings.join()).toContain(warning);
  else expect(warnings).toEqual([]);
});

test("a new schedule keeps the watch going, and gives the runs that it adds their grace", async () => {
  const schedule = await scheduleOf([...nightTrips, ["Y", "R1", "25:30"]], headways);
  const publish = publisher([insertMissingCancellations({ grace: 120, maxMissingShare: 0.5 })], night);
  await publish(at("25:30"), others);
  expect((await publish(at("25:33"), others, { schedule })).cancelled).toEqual(["X 20260504"]);
  expect((await publish(at("25:35"), others, { schedule })).cancelled).toEqual(["X 20260504", "Y 20260504"]);
});

test("a day with a vendor that freezes, empties, jumps back and recovers cancels only the trip that vanished", async () => {
  const starts = Array.from(
    { length: 120 },
    (_, index) => `${String(6 + Math.floor(index / 6)).padStart(2, "0")}:${index % 6}0`,
  );
  const schedule = await scheduleOf(starts.map((start) => [start, "R1", start]));
  const publish = publisher([insertMissingCancellations(), keepCancellations()], schedule);
  const vendorAt = (time) =>
    starts
      .filter((start) => time >= at(start) && time < at(start) + (start === "24:10" ? 300 : 2820))
      .map((start) => update(start, {}, { timestamp: time - 7 }));
  const cancellations = [];
  for (let now = at("05:00"); now < at("27:00"); now += 120) {
    const between = (from, to) => now >= at(from) && now < at(to);
    let timestamp = now;
    if (between("08:00", "09:30")) timestamp = at("08:00");
    if (between("14:00", "15:00")) timestamp = now - 7200;
    let feed = vendorAt(timestamp);
    if (between("11:00", "12:00")) feed = [];
    if (between("17:00", "18:00")) feed = feed.slice(0, 1);
    if (between("19:00", "20:00")) feed = vendorAt(at("19:00"));
    if (between("21:00", "21:30")) continue;
    const { cancelled, entities } = await publish(now, feed, { timestamp });
    cancellations.push(...cancelled.map((run) => [run, now]));
    for (const { id, trip_update } of entities) {
      expect(trip_update.timestamp).toBe(feed.find((entity) => entity.id === id)?.tripUpdate.timestamp);
    }
  }
  expect(new Set(cancellations.map(([run]) => run))).toEqual(new Set(["24:10 20260504"]));
  expect([cancellations[0][1], cancellations.at(-1)[1]]).toEqual([at("24:24"), at("25:10")]);
}, 60_000);
