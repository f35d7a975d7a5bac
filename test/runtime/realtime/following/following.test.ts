import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runRealtimePipeline, runSchedulePipeline, scanPipeline } from "../../../../runtime/index.js";
import { applyIdMappings, dropUnknownIds, filterStops, renameIds } from "../../../../runtime/realtime/index.js";
import * as schedule from "../../../../runtime/schedule/index.js";
import { tinySchedule } from "../../../support/feeds.js";
import { tempFolder } from "../../../support/temp.js";
import { bytesOf, entitiesOf, feedOf } from "../messages.js";

const LOOP = {
  "stop_times.txt": `trip_id,arrival_time,departure_time,stop_id,stop_sequence
T1,08:00:00,08:00:00,S1,10
T1,08:05:00,08:06:00,S2,20
T1,08:10:00,08:11:00,S3,30
T1,08:15:00,08:15:00,S4,40
T1,08:20:00,08:20:00,S1,50
T2,09:00:00,09:00:00,S3,1
T2,09:10:00,09:10:00,S1,2
T3,10:00:00,10:00:00,S3,1
T3,10:07:00,10:07:00,S4,2
`,
};
const trip = { tripId: "T1" };
const numbered = (entities) => entities.map((entity, index) => ({ id: String(index), ...entity }));
const update = (...stopTimeUpdate) => ({ tripUpdate: { trip, stopTimeUpdate } });
const both = (event) => ({ arrival: event, departure: event });
const late = (delay) => ({ arrival: { delay } });
const removeS2 = schedule.removeStops({ stop_id: "S2" });
const renumber = schedule.step({ after: [removeS2] }, (ctx) => {
  const table = ctx.datasets["stop_times.txt"];
  const sequences = Array.from({ length: table.height }, (_, row) => String(row));
  ctx.datasets["stop_times.txt"] = table.withColumn(schedule.pl.Series("stop_sequence", sequences));
});

async function check(steps, given, expected, alter = (result) => ({ schedule: result })) {
  const published = await runSchedulePipeline(await tinySchedule(LOOP), steps);
  const result = await runRealtimePipeline(bytesOf(numbered(given)), steps, alter(published));
  expect(result.failure).toBeUndefined();
  const withoutIds = (feed) => entitiesOf(feed).map(({ id, ...entity }) => entity);
  expect(withoutIds(result.feed)).toEqual(withoutIds(feedOf(numbered(expected))));
}

const S3 = { stopId: "S3", stopSequence: 30 };
const skipped = { scheduleRelationship: "SKIPPED" };
const noData = { scheduleRelationship: "NO_DATA" };
const carried = [
  ["a delay", [{ stopId: "S2", ...late(60) }], [{ ...S3, ...both({ delay: 60 }) }]],
  [
    "the departure's delay of zero",
    [{ stopSequence: 20, ...late(60), departure: { delay: 0 } }],
    [{ stopSequence: 30, ...both({ delay: 0 }) }],
  ],
  [
    "a time",
    [{ stopId: "S2", departure: { time: 1000 } }],
    [{ ...S3, arrival: { time: 1240 }, departure: { time: 1300 } }],
  ],
  ["NO_DATA", [{ stopId: "S2", ...noData }], [{ ...S3, ...noData }]],
  [
    "nothing to a stop with its own",
    [
      { stopId: "S2", ...late(60) },
      { ...S3, ...late(5) },
    ],
    [{ ...S3, ...late(5) }],
  ],
  [
    "a delay past a skipped stop",
    [
      { stopId: "S2", ...late(60) },
      { ...S3, ...skipped },
    ],
    [
      { ...S3, ...skipped },
      { stopId: "S4", stopSequence: 40, ...both({ delay: 60 }) },
    ],
  ],
  [
    "nothing when skipped",
    [
      { stopSequence: 10, ...late(9) },
      { stopSequence: 20, ...skipped },
    ],
    [{ stopSequence: 10, ...late(9) }],
  ],
];

test.each(carried)("a removed or filtered stop hands on %s", async (_, given, expected) => {
  await check([removeS2, applyIdMappings()], [update(...given)], [update(...expected)]);
  await check([filterStops({ stop_name: /^Second/ })], [update(...given)], [update(...expected)]);
});

test("sequences follow a renumbered loop, with the upstream from the result or from the inputs", async () => {
  const at = (currentStopSequence) => ({ vehicle: { trip, currentStopSequence } });
  const given = [update({ stopSequence: 20, ...late(7) }, { stopSequence: 50, ...late(9) }), at(20), at(40)];
  const expected = [
    update({ stopSequence: 1, ...both({ delay: 7 }) }, { stopSequence: 3, ...late(9) }),
    { vehicle: { trip } },
    at(2),
  ];
  const steps = [removeS2, renumber, applyIdMappings()];
  await check(steps, given, expected);
  await check(steps, given, expected, ({ upstream, ...result }) => ({
    schedule: result,
    inputs: [{ name: "main", type: "schedule", bytes: upstream }],
  }));
});

test("without the upstream, a sequence that the trip lost still hands on its delay", async () => {
  const [given, expected] = [
    update({ stopSequence: 20, ...late(7) }),
    update({ stopSequence: 30, ...both({ delay: 7 }) }),
  ];
  await check([removeS2, applyIdMappings()], [given], [expected], ({ upstream, ...result }) => ({ schedule: result }));
});

test("a trip that loses its first stop starts later", async () => {
  const from = (startTime) => [{ vehicle: { trip: { ...trip, startTime } } }];
  await check([schedule.removeStops({ stop_id: "S1" }), applyIdMappings()], from("08:00:00"), from("08:06:00"));
});

test("a merge recorded under a referring file leaves one selector", async () => {
  const record = schedule.step({}, (ctx) => ctx.addIdMapping("stop_times.txt", "stop_id", "S2", "S4"));
  const about = (...ids) => [{ alert: { informedEntity: ids.map((stopId) => ({ stopId })) } }];
  const steps = [record, schedule.applyIdMappings({ after: [record] }), applyIdMappings()];
  await check(steps, about("S2", "S4", "S1"), about("S4", "S1"));
});

test("dropUnknownIds keeps what the schedule or the feed defines", async () => {
  const kept = [
    { tripUpdate: { trip: { tripId: "X", scheduleRelationship: "NEW" }, stopTimeUpdate: [{ stopId: "temporary" }] } },
    { stop: { stopId: "temporary" } },
    { vehicle: { trip: { tripId: "X" } } },
  ];
  const unknown = [{ vehicle: { trip: { tripId: "Y" } } }, { alert: { informedEntity: [{ routeId: "Z" }] } }];
  await check(
    [dropUnknownIds()],
    [
      ...kept,
      ...unknown,
      update({ stopId: "Z", stopSequence: 20, ...late(4) }),
      { vehicle: { trip: { ...trip, routeId: "Z" } } },
    ],
    [...kept, update({ ...S3, ...both({ delay: 4 }) }), { vehicle: { trip } }],
  );
});

test("filterStops finds an unscheduled stop by its id, and leaves alerts", async () => {
  const alert = { alert: { informedEntity: [{ stopId: "DEPOT" }] } };
  await check(
    [filterStops({ stop_id: /^DEP/ })],
    [{ ...alert, vehicle: { stopId: "DEPOT" } }, update({ stopId: "DEPOT" })],
    [{ ...alert, vehicle: {} }],
  );
});

test("renameIds swaps ids of its kind alone", async () => {
  const vehicle = (stopId) => [{ vehicle: { stopId, trip: { tripId: "a" } } }];
  await check([renameIds("stop", { a: "b", b: "a" })], vehicle("a"), vehicle("b"));
});

test.each([
  [() => renameIds("stops.txt", {}), "the kind must be one of agency, route"],
  [() => renameIds("stop", { a: "" }), "the new id of 'a' must be"],
  [() => filterStops({}), "at least one column"],
])("a wrong argument is refused at once (%#)", (create, message) => {
  expect(create).toThrow(message);
});

const page = readFileSync(new URL("../../../../docs/reference/realtime/following.md", import.meta.url), "utf8");

test.each([
  ["applyIdMappings", ["T1 S2", "avl-T1 S1"]],
  ["dropUnknownIds", ["T1 S2"]],
  ["renameIds", ["T1 S2", "T1 S1"]],
  ["filterStops", ["T1 ", "avl-T1 S1"]],
])("the manual's example of %s", async (name, expected) => {
  const [, code] = new RegExp(`^## ${name}\\n.*?\`\`\`ts\\n(.*?)\`\`\``, "ms").exec(page);
  const feed = [{ vehicle: { trip, stopId: "S2" } }, { vehicle: { trip: { tripId: "avl-T1" }, stopId: "S1" } }];
  const steps = await scanPipeline(tempFolder({ "example.ts": code }));
  const result = await runRealtimePipeline(bytesOf(numbered(feed)), steps, { schedule: await tinySchedule() });
  expect(result.feed.entity.map(({ vehicle }) => `${vehicle.trip.tripId} ${vehicle.stopId}`)).toEqual(expected);
});
