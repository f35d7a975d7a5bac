import { expect, test } from "vitest";
import { timetableOf } from "../../../runtime/realtime/timetable.js";
import { missingSchedule, openPublishedSchedule } from "../../../runtime/run/published-schedule.js";
import { buildFeed } from "../../../runtime/testing/index.js";
import { at, schedule } from "./completing/schedule.js";

const open = async (files) => timetableOf((await openPublishedSchedule(await buildFeed(files))).tables);
const timetable = await open(schedule());
const label = (run) => `${run.trip.id} ${run.date} ${run.startTime}`;

test("puts calls in order, and keeps a stop without times", () => {
  const trip = timetable.trip("day");
  expect([trip.start, trip.end]).toEqual([28800, 30600]);
  expect(trip.calls).toEqual([
    { stopId: "A", sequence: 0, arrival: 28740, departure: 28800 },
    { stopId: "B", sequence: 9, arrival: undefined, departure: undefined },
    { stopId: "C", sequence: 10, arrival: 30600, departure: 30600 },
  ]);
});

test.each([
  ["late", 23.9, "20300603"],
  ["late", 24.1, "20300603"],
  ["late", 26, "20300603"],
  ["late", 36, "20300604"],
  ["first", 23.9, "20300604"],
  ["first", 24.1, "20300604"],
  ["owl", 23.9, "20300603"],
  ["owl", 25.7, "20300603"],
  ["owl", 4 * 24 + 25.7, "20300607"],
  ["owl", 5 * 24 + 12, undefined],
  ["day", 21, "20300603"],
  ["flex", 23, "20300603"],
  ["exact", 7, undefined],
  ["__proto__", 7, undefined],
])("%s, %d hours after Monday's start, is the run of %s", (tripId, hours, date) => {
  expect(timetable.runOf({ tripId }, at(hours))?.date).toBe(date);
});

test("lists the runs under way, yesterday's and those of an exact headway among them", () => {
  expect(timetable.runsBetween(at(25.6), at(25.7)).map(label)).toEqual(["owl 20300603 25:30:00"]);
  expect(timetable.runsBetween(at(6.6), at(7)).map(label)).toEqual([
    "exact 20300603 06:30:00",
    "exact 20300603 07:00:00",
  ]);
  expect(timetable.runsBetween(at(8.9), at(9.5))).toEqual([]);
});

test("works from calendar_dates.txt alone", async () => {
  const dates = "service_id,date,exception_type\nweek,20300603,1";
  const dated = await open({ ...schedule(), "calendar.txt": undefined, "calendar_dates.txt": dates });
  expect(dated.runsBetween(at(-48), at(96)).map(label)).toEqual(["owl 20300603 25:30:00"]);
});

test("a schedule without stop times has trips but no runs", async () => {
  const bare = await open({ ...schedule(), "stop_times.txt": undefined });
  expect(bare.trip("day").calls).toEqual([]);
  expect(bare.runsBetween(at(0), at(24))).toEqual([]);
});

test("says what to do in a run without a schedule", () => {
  const missing = timetableOf(missingSchedule().tables);
  expect(missing.available).toBe(false);
  expect(() => missing.trip("day")).toThrow("this run has no schedule. Give it one, as with --schedule.");
});
