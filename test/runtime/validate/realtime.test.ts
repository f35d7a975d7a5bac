import { describe, expect, it } from "vitest";
import { encodeFeed, FeedMessage } from "../../../runtime/realtime/codec.js";
import { REALTIME_CODES, validateRealtime } from "../../../runtime/validate/realtime/index.js";
import { tinyRealtime, tinySchedule, tinyScheduleFiles } from "../../support/feeds.js";

const T = 1_770_000_000;
const now = new Date(T * 1000);
const stops = tinyScheduleFiles()["stops.txt"].replace("stop_lon", "stop_lon,location_type").replace(/0\n/g, "0,0\n");
const schedule = await tinySchedule({ "stops.txt": `${stops}HUB,Hub,37.71,-122.4,1\n` });

const encode = (entities, header = {}) =>
  encodeFeed(
    FeedMessage.fromObject({
      header: { gtfsRealtimeVersion: "2.0", incrementality: "FULL_DATASET", timestamp: T, ...header },
      entity: entities.map((entity, index) => ({ id: `e${index}`, ...entity })),
    }),
  );
const codes = async (entities, header = {}, zip = schedule) =>
  (await validateRealtime(encode([entities].flat(), header), zip, { now })).map(({ code }) => code);

const at = (stopSequence, rest = {}) => ({ stopSequence, arrival: { delay: 0 }, ...rest });
const named = (stopId) => at(undefined, { stopId });
const update = (rest = {}) => ({
  tripUpdate: { trip: { tripId: "T1" }, vehicle: { id: "V" }, timestamp: T, stopTimeUpdate: [at(1)], ...rest },
});
const trip = (rest) => update({ trip: { tripId: "T1", ...rest } });
const calls = (...stopTimeUpdate) => update({ stopTimeUpdate });
const vehicle = (rest = {}) => ({ vehicle: { vehicle: { id: "V" }, timestamp: T, ...rest } });
const position = (latitude, longitude, bearing?) => vehicle({ position: { latitude, longitude, bearing } });
const alert = (...informedEntity) => ({ alert: { informedEntity } });

const faulty = [
  ["E001", [], { timestamp: T * 1000 }],
  ["E001", [], { timestamp: 0 }],
  ["E001", calls(at(1, { arrival: { time: T * 1000 } }), at(2, { arrival: { time: T } }))],
  ["E001", { alert: { informedEntity: [{ routeId: "R1" }], activePeriod: [{ end: T * 1000 }] } }],
  ["E002", calls(at(2), at(1))],
  ["E002", calls(named("S3"), named("S1"))],
  ["E003", trip({ tripId: "__proto__" })],
  ["E003", alert({ trip: { tripId: "X" } })],
  ["E004", alert({ routeId: "X" })],
  ["E011", calls(named("X"))],
  ["E012", update({ timestamp: T + 1 })],
  ["E015", vehicle({ stopId: "HUB" })],
  ["E016", trip({ scheduleRelationship: "NEW" })],
  ["E020", trip({ startTime: "8:00" })],
  ["E021", trip({ startDate: "20260230" })],
  ["E022", calls(at(1, { departure: { time: T } }), at(2), at(3, { arrival: { time: T - 1 } }))],
  ["E024", trip({ tripId: "T2", directionId: 0 })],
  ["E025", calls(at(1, { arrival: { time: T }, departure: { time: T - 1 } }))],
  ["E026", position(-122.4, 37.7)],
  ["E026", position(37.7, Number.NaN)],
  ["E027", position(37.7, -122.4, -1)],
  ["E028", position(0, 0)],
  ["E028", position(37.74, -122.4)],
  ["E030", alert({ routeId: "R2", trip: { tripId: "T1" } })],
  ["E031", alert({ routeId: "R2", trip: { routeId: "R1" } })],
  ["E032", alert()],
  ["E033", alert({ trip: {} })],
  ["E034", alert({ agencyId: "X" })],
  ["E035", trip({ routeId: "R2" })],
  ["E036", calls(at(1), at(1))],
  ["E037", calls(named("S1"), named("S1"))],
  ["E038", [], { gtfsRealtimeVersion: "two" }],
  ["E039", { isDeleted: true }],
  ["E040", calls(at(undefined))],
  ["E041", calls()],
  ["E042", calls(at(1, { scheduleRelationship: "NO_DATA" }))],
  ["E043", calls({ stopSequence: 1 })],
  ["E044", calls(at(1, { arrival: {} }))],
  ["E045", calls(at(1, { stopId: "S2" }))],
  ["E048", update(), { timestamp: undefined }],
  ["E049", [], { incrementality: undefined }],
  ["E050", [], { timestamp: T + 61 }],
  ["E051", calls(at(0))],
  ["E052", [vehicle(), vehicle()]],
  ["W001", vehicle({ timestamp: undefined })],
  ["W001", [], { gtfsRealtimeVersion: "1.0", timestamp: undefined }],
  ["W002", vehicle({ vehicle: undefined })],
  ["W006", update({ trip: { routeId: "R1" } })],
  ["W008", [], { timestamp: T - 66 }],
];

describe("realtime rules", () => {
  it.each(faulty.map(([code, entities, header]) => ({ code, entities, header })))(
    "reports $code alone (%#)",
    async ({ code, entities, header }) => expect(await codes(entities, header)).toEqual([code]),
  );

  it("has a case for every code", () => {
    expect([...new Set(faulty.map(([code]) => code))]).toEqual(Object.keys(REALTIME_CODES));
  });

  it.each([
    ["an absent direction", trip({ tripId: "T2" })],
    ["route type 0 as a selector", alert({ routeType: 0 })],
    ["an alert on a station", alert({ stopId: "HUB" })],
    [
      "an added trip and its alert",
      [trip({ tripId: "X", scheduleRelationship: "ADDED" }), alert({ trip: { tripId: "X" } })],
    ],
    ["the vehicle of a duplicated trip", vehicle({ trip: { tripId: "X", scheduleRelationship: "DUPLICATED" } })],
    ["a bare cancellation", update({ trip: { tripId: "T1", scheduleRelationship: "CANCELED" }, stopTimeUpdate: [] })],
    ["a skipped stop", calls({ stopSequence: 1, scheduleRelationship: "SKIPPED" })],
    ["equal times", calls(at(1, { arrival: { time: T } }), at(2, { arrival: { time: T } }))],
    ["a stop that realtime defines", [{ stop: { stopId: "X" } }, vehicle({ stopId: "X" })]],
    ["another platform", calls(at(1, { stopId: "S4", stopTimeProperties: { assignedStopId: "S4" } }))],
    ["a vehicle just beyond the last stop", position(37.73, -122.4)],
  ])("accepts %s", async (_, entities) => expect(await codes(entities)).toEqual([]));

  it("accepts a sound feed", async () => {
    expect(await validateRealtime(tinyRealtime({ timestamp: T }), schedule, { now })).toEqual([]);
  });

  it("bounds a network across the 180th meridian, and by its shapes and zones", async () => {
    const zip = await tinySchedule({
      "stops.txt": "stop_id,stop_lat,stop_lon\nA,-16.8,179.9\nB,-16.8,-179.9\nC,0,0\nD,,\n",
      "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon\nH,-17.5,179.9\n",
      "locations.geojson": JSON.stringify({ features: [{ geometry: { coordinates: [[[179.9, -16]]] } }] }),
    });
    for (const lat of [-17.4, -16.1]) expect(await codes(position(lat, 180), {}, zip)).toEqual([]);
    expect(await codes(position(-16.8, 100), {}, zip)).toEqual(["E028"]);
  });

  it("counts every fault, and names the feed, entity, field and value of the first", async () => {
    const trips = encode(Array.from({ length: 25 }, () => trip({ tripId: "X" })));
    const [notice] = await validateRealtime({ trips }, schedule, { now });
    expect(notice).toMatchObject({ code: "E003", severity: "ERROR", totalNotices: 25, sampleNotices: { length: 20 } });
    const fieldName = "trip_update.trip.trip_id";
    expect(notice.sampleNotices[0]).toEqual({ filename: "trips", entityId: "e0", fieldName, fieldValue: "X" });
  });
});
