import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import * as realtime from "../../../../runtime/realtime/index.js";
import { buildFeed, runRealtime } from "../../../../runtime/testing/index.js";
import { at, schedule } from "./schedule.js";

const { completeFromSchedule, matchTrips } = realtime;
const zip = await buildFeed(schedule());
const run = (steps, entities, hours = 8) =>
  runRealtime(steps, entities, { schedule: zip, now: new Date(at(hours) * 1000) });
const update = (trip, ...stopTimeUpdate) => ({ tripUpdate: { trip, stopTimeUpdate } });
const complete = async (entity, hours = 8) => (await run(completeFromSchedule(), [entity], hours)).entities[0];
const DAY_TRIP = { tripId: "day", routeId: "R", directionId: 1, startDate: "20300603" };

describe("completeFromSchedule", () => {
  // The times of 01:30, 08:00 and 25:30, by Python's zoneinfo: an ordinary day, then each change of clocks and its eve.
  test.each([
    ["America/Los_Angeles", "20300603", [1906705800, 1906729200, 1906792200]],
    ["America/Los_Angeles", "20300309", [1899279000, 1899302400, 1899365400]],
    ["America/Los_Angeles", "20300310", [1899361800, 1899385200, 1899448200]],
    ["America/Los_Angeles", "20301102", [1919838600, 1919862000, 1919925000]],
    ["America/Los_Angeles", "20301103", [1919928600, 1919952000, 1920015000]],
    ["Australia/Sydney", "20300603", [1906644600, 1906668000, 1906731000]],
    ["Australia/Sydney", "20300406", [1901629800, 1901653200, 1901716200]],
    ["Australia/Sydney", "20300407", [1901719800, 1901743200, 1901806200]],
    ["Australia/Sydney", "20301005", [1917358200, 1917381600, 1917444600]],
    ["Australia/Sydney", "20301006", [1917441000, 1917464400, 1917527400]],
  ])("dates and times trips in %s on %s", async (zone, date, times) => {
    const files = await buildFeed(schedule(zone));
    for (const [index, tripId] of ["early", "day", date === "20300603" ? "owl" : "weekendOwl"].entries()) {
      const feed = [update({ tripId }, { stopId: "A", departure: { delay: 0 } })];
      const now = new Date(times[index] * 1000);
      const { tripUpdate } = (await runRealtime(completeFromSchedule(), feed, { schedule: files, now })).entities[0];
      expect([tripUpdate.trip.startDate, tripUpdate.stopTimeUpdate[0].departure.time]).toEqual([date, times[index]]);
    }
  });

  test("fills the trip, the stops and the times", async () => {
    const { tripUpdate } = await complete(
      update(
        { tripId: "day" },
        { stopSequence: 0, arrival: { delay: -60 }, departure: { uncertainty: 5 } },
        { stopId: "B", arrival: { delay: 60 } },
        { stopId: "C", departure: { delay: 360 } },
      ),
    );
    expect(tripUpdate).toEqual({
      trip: DAY_TRIP,
      stopTimeUpdate: [
        { stopSequence: 0, stopId: "A", arrival: { delay: -60, time: at(8) - 120 }, departure: { uncertainty: 5 } },
        { stopSequence: 9, stopId: "B", arrival: { delay: 60 } },
        { stopSequence: 10, stopId: "C", departure: { delay: 360, time: at(8.6) } },
      ],
    });
  });

  const delayed = { stopSequence: 10, arrival: { delay: 60 } };
  const named = { ...delayed, stopId: "C" };
  test.each([
    [
      "the vendor's values",
      { ...DAY_TRIP, routeId: "X", directionId: 0 },
      { ...named, arrival: { delay: 1, time: 5 } },
    ],
    ["an unknown trip", { tripId: "other" }, delayed],
    ["an ADDED trip", { tripId: "day", scheduleRelationship: 1 }, delayed],
    ["a REPLACEMENT trip", { tripId: "day", scheduleRelationship: 5 }, delayed],
    ["a DUPLICATED trip", { tripId: "day", scheduleRelationship: 6 }, delayed],
    ["a NEW trip", { tripId: "day", scheduleRelationship: 8 }, delayed],
    ["a cancelled trip's stops", { ...DAY_TRIP, scheduleRelationship: 3 }, delayed],
    ["a skipped stop's times", DAY_TRIP, { ...named, scheduleRelationship: 1 }],
    ["the times of a stop without data", DAY_TRIP, { ...named, scheduleRelationship: 2 }],
    ["a sequence of another stop", DAY_TRIP, { ...delayed, stopId: "A" }],
    ["an assigned stop", DAY_TRIP, { stopSequence: 10, stopTimeProperties: { assignedStopId: "B" } }],
    ["the times of a malformed date", { ...DAY_TRIP, startDate: "2030-06-03" }, named],
  ])("leaves alone %s", async (_, trip, stop) => {
    expect((await complete(update(trip, stop))).tripUpdate).toEqual({ trip, stopTimeUpdate: [stop] });
  });

  test.each([
    ["a cancellation after midnight", 25.6, update({ tripId: "owl", scheduleRelationship: 3 }), "20300603"],
    ["by its prediction", 20, update({ tripId: "day" }, { stopId: "C", arrival: { time: at(32.6) } }), "20300604"],
    ["no run that is a day away", 1.6, update({ tripId: "owl" }), undefined],
  ])("dates %s", async (_, hours, entity, date) => {
    expect((await complete(entity, hours)).tripUpdate.trip.startDate).toBe(date);
  });

  test.each([
    [
      [{ stopId: "A" }, { stopId: "B" }, { stopId: "A" }],
      [1, 2, 4],
    ],
    [
      [{ stopId: "C" }, { stopId: "A" }],
      [3, 4],
    ],
    [
      [{ stopId: "A" }, { stopId: "A" }],
      [1, 4],
    ],
    [[{ stopId: "A", arrival: { time: at(10.8) } }], [4]],
    [[{ stopId: "A", arrival: { time: at(10.6), delay: 2160 } }], [1]],
    [[{ stopId: "A", arrival: { delay: 60 } }], [undefined]],
  ])("on a loop, %j are the calls %j", async (stops, sequences) => {
    const { tripUpdate } = await complete(update({ tripId: "loop" }, ...stops), 10);
    expect(tripUpdate.stopTimeUpdate.map((stop) => stop.stopSequence)).toEqual(sequences);
  });

  test.each([
    ["exact", "07:30:00", "20300603", at(7.5) + 1260],
    ["exact", "07:31:00", "20300603", undefined],
    ["exact", undefined, undefined, undefined],
    ["headway", "07:30:00", "20300603", undefined],
  ])("the frequency-based trip %s at %s", async (tripId, startTime, date, time) => {
    const { tripUpdate } = await complete(update({ tripId, startTime }, { stopId: "B", arrival: { delay: 60 } }));
    expect([tripUpdate.trip.startDate, tripUpdate.stopTimeUpdate[0].arrival.time]).toEqual([date, time]);
  });

  test("completes a vehicle, but not its stop where a loop passes twice", async () => {
    const vehicle = async (tripId, rest) => (await complete({ vehicle: { trip: { tripId }, ...rest } })).vehicle;
    const atStart = { trip: DAY_TRIP, stopId: "A", currentStopSequence: 0 };
    expect(await vehicle("day", { currentStopSequence: 0 })).toEqual(atStart);
    expect(await vehicle("day", { stopId: "A" })).toEqual(atStart);
    expect(await vehicle("loop", { stopId: "A" })).not.toHaveProperty("currentStopSequence");
  });
});

describe("matchTrips", () => {
  const eight = { routeId: "R", startTime: "8:00:00" };
  const owl = { routeId: "R", directionId: 0, startTime: "25:30:00" };
  test.each([
    [{ ...eight, directionId: 1 }, 8, "day", "20300603"],
    [{ ...eight, directionId: 0, scheduleRelationship: 3 }, 8, "back", "20300603"],
    [{ ...eight, directionId: 1, scheduleRelationship: 1 }, 8, undefined, undefined],
    [{ ...eight, startTime: "08:00:01" }, 8, undefined, undefined],
    [owl, 4 * 24 + 25.6, "owl", "20300607"],
    [{ ...owl, startDate: "20300608" }, 8, "weekendOwl", "20300608"],
    [{ routeId: "F", directionId: 0, startTime: "07:30:00" }, 8, "exact", "20300603"],
    [{ routeId: "F", startTime: "07:33:00" }, 8, "headway", "20300603"],
    [{ routeId: "F", startTime: "09:00:00" }, 8, undefined, undefined],
  ])("%j at hour %d is %s of %s", async (trip, hours, tripId, startDate) => {
    const { entities, warnings } = await run(matchTrips(), [update(trip), { vehicle: { trip } }], hours);
    const expected = { ...trip, tripId, startDate };
    expect([entities[0].tripUpdate.trip, entities[1].vehicle.trip, warnings]).toEqual([expected, expected, []]);
  });

  test("leaves ambiguous trips alone, with one warning", async () => {
    const trips = [eight, { ...eight, directionId: 1 }, { tripId: "day" }];
    const { entities, warnings } = await run(
      matchTrips(),
      trips.map((trip) => update(trip)),
    );
    expect(entities.map((entity) => entity.tripUpdate.trip)).toEqual(trips);
    expect(warnings).toEqual([expect.stringContaining('(2, such as entity "1", which fits both "day" and "back")')]);
  });
});

test("the manual's examples complete a feed", async () => {
  const page = readFileSync(new URL("../../../../docs/reference/realtime/completing.md", import.meta.url), "utf8");
  const [completing, matching] = [...page.matchAll(/^```ts\n(.*?)^```$/gms)].map(([, code]) => {
    const body = code
      .replace(/^import (.*) from .*/, "const $1 = realtime;")
      .replace(/export const (\w+)/g, "const $1 = steps[steps.length]");
    return new Function("realtime", `const steps = []; ${body}; return steps;`)(realtime);
  });
  expect((await run(completing, [update({ tripId: "day" })])).entities[0].tripUpdate.trip).toEqual(DAY_TRIP);
  const vague = update({ routeId: "R", directionId: 1, startTime: "08:00:00" }, { stopSequence: 10 });
  expect((await run(matching, [vague])).entities[0].tripUpdate.stopTimeUpdate[0].stopId).toBe("C");
});
