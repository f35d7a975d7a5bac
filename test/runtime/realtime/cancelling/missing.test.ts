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

const FLEET = ["A", "B", "C", "D", "E", "F", "G", "H", "I", "J"];
const busy = (...trips) => scheduleOf([...FLEET.map((id) => [id, "R1", "08:00"]), ...trips]);
const morning = await busy(["X", "R1", "08:20"]);
const predictions = (moment) => FLEET.map((id) => update(id, {}, { stopTimeUpdate: [{ arrival: { time: moment } }] }));
const positions = (moment) =>
  FLEET.map((id) => ({ id, vehicle: { trip: { tripId: id }, position: { latitude: moment / 100, longitude: 0 } } }));
const BUS = { id: "parked", vehicle: {} };
const renumbered = (entities, minute) => entities.map((entity) => ({ ...entity, id: `${entity.id}${minute}` }));

/** Every header is fresh. Gives the minutes after 08:00 in which anything is cancelled, and the warnings. */
async function watchMorning(schedule, feedAt) {
  const publish = publisher([insertMissingCancellations()], schedule);
  const [minutes, warnings] = [[], []];
  for (let minute = 0; minute <= 45; minute++) {
    const timestamp = at("08:00") + minute * 60;
    const sources = feedAt(minute).map((entities, index) => [`s${index}`, bytesOf(entities, { timestamp })]);
    const result = await publish(timestamp, Object.fromEntries(sources));
    if (result.cancelled.length > 0) minutes.push(minute);
    warnings.push(...result.warnings);
  }
  return { first: minutes[0], count: minutes.length, warnings: warnings.join() };
}

test.each([
  ["predictions move", (minute) => [predictions(minute)]],
  ["vehicles move", (minute) => [positions(minute)]],
  ["predictions move now and then", (minute) => [predictions(Math.floor(minute / 4))]],
  ["nothing ever moves", () => [predictions(0)]],
  ["a second source has no trips left", (minute) => [predictions(minute), minute < 15 ? positions(minute) : [BUS]]],
])("a missing run is cancelled when %s", async (_, feedAt) => {
  expect(await watchMorning(morning, feedAt)).toEqual({ first: 30, count: 16, warnings: "" });
});

test.each([
  ["before the run is due", (minute) => [predictions(Math.min(minute, 15))], "the feed has stopped changing"],
  ["late in the grace period", (minute) => [positions(Math.min(minute, 28))], "the feed has stopped changing"],
  ["under new entity ids", (minute) => [renumbered(positions(Math.min(minute, 15)), minute)], "stopped changing"],
  ["in one source", (minute) => [positions(minute), predictions(Math.min(minute, 15))], 'source "s1" has stopped'],
])("data that freezes %s cancels nothing", async (_, feedAt, warning) => {
  expect(await watchMorning(morning, feedAt)).toMatchObject({ count: 0, warnings: expect.stringContaining(warning) });
});

test.each([
  [
    "a run that ended long ago",
    [
      ["OLD", "06:00"],
      ["X", "08:20"],
    ],
    "ended long ago",
  ],
  [
    "departures that never appear",
    [
      ["X", "08:20"],
      ["Y", "08:23"],
      ["Z", "08:26"],
    ],
    "runs fall due",
  ],
])("a freeze that began before the first cycle is given away by %s", async (_, trips, warning) => {
  const schedule = await busy(...trips.map(([id, start]) => [id, "R1", start]));
  const outcome = await watchMorning(schedule, () => [[...predictions(0), update("OLD")]]);
  expect(outcome).toMatchObject({ count: 0, warnings: expect.stringContaining(warning) });
});
