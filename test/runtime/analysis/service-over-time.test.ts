import { describe, expect, test } from "vitest";
import {
  activeRoutes,
  activeServices,
  activeStops,
  activeTrips,
  analyzeZip,
  assessQuality,
  busiestDate,
  describeFeed,
  feedStats,
  feedTimeSeries,
  routeTimeSeries,
  routeTimetable,
  serviceDays,
  stopStats,
  stopTimeSeries,
  stopTimetable,
} from "../../../runtime/analysis/index.js";
import { realFeeds, tinySchedule } from "../../support/feeds.js";
import { MONDAY, SATURDAY, weekSchedule } from "../../support/week-feed.js";

const feed = await analyzeZip(await weekSchedule());
const pick = (rows, ...fields) => rows.map((row) => fields.map((field) => row[field]).join(" "));
const sum = (rows, field) => rows.reduce((total, row) => total + row[field], 0);
const busy = (rows) => rows.filter((row) => row.num_trips > 0);

describe("what is active", () => {
  test("on a date", () => {
    expect(activeServices(feed, { date: SATURDAY })).toEqual(["SAT"]);
    expect(pick(activeTrips(feed, { date: MONDAY }), "trip_id")).toEqual(["OWL", "DAY"]);
    expect(pick(activeRoutes(feed, { date: SATURDAY }), "route_long_name")).toEqual(["Hillside"]);
    expect(pick(activeStops(feed, { date: SATURDAY }), "stop_id")).toEqual(["S2", "S4"]);
    expect(activeTrips(feed, { date: "20260107" })).toEqual([]);
  });

  test.each([
    [MONDAY, "07:50:00", ["DAY"]],
    [MONDAY, "07:49:59", []],
    [MONDAY, "25:00:00", ["OWL"]],
    [SATURDAY, "10:25:00", ["LOOP"]],
    [SATURDAY, "10:15:00", []],
  ])("on %s at %s", (date, time, tripIds) => {
    expect(pick(activeTrips(feed, { date, time }), "trip_id")).toEqual(tripIds);
  });
});

describe("days", () => {
  test("count every run, and show a day without service", () => {
    const days = serviceDays(feed, { start: "20260106", end: SATURDAY });
    expect(pick(days, "date", "num_trips")).toEqual([
      "20260106 2",
      "20260107 0",
      "20260108 2",
      "20260109 2",
      "20260110 3",
    ]);
    expect(days.at(-1)).toMatchObject({ num_routes: 1, service_duration: 0.5 });
    expect(serviceDays(feed)).toHaveLength(31);
  });

  test("the busiest is the last of equals", () => {
    expect(busiestDate(feed)).toBe("20260131");
    expect(busiestDate(feed, { dates: ["20260106", MONDAY, "20260107"] })).toBe("20260106");
    expect(busiestDate(feed, { dates: ["20260107"] })).toBeUndefined();
  });

  test("the busiest is found where two calendars overlap, thousands of years on", async () => {
    const calendar = `service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
WEEK,1,0,0,0,0,0,0,20260101,99991231\nSAT,1,1,1,1,1,1,1,50000101,50000131\n`;
    const exceptions = "service_id,date,exception_type\nWEEK,50000127,2\n";
    const zip = await weekSchedule({ "calendar.txt": calendar, "calendar_dates.txt": exceptions });
    expect(busiestDate(await analyzeZip(zip))).toBe("50000120");
  });
});

describe("time series", () => {
  test("share a trip among its intervals, and go on past midnight", () => {
    const rows = feedTimeSeries(feed, { dates: [MONDAY, "20260107"] });
    expect(rows).toHaveLength(25);
    expect(pick(busy(rows), "datetime", "num_trips", "num_trip_starts", "num_trip_ends")).toEqual([
      "2026-01-05T07:00:00 1 1 0",
      "2026-01-05T08:00:00 1 0 1",
      "2026-01-05T23:00:00 1 1 0",
      "2026-01-06T00:00:00 1 0 1",
    ]);
    expect(busy(rows).map((row) => Math.round(row.service_duration * 60))).toEqual([10, 20, 30, 60]);
    expect(rows[8].service_distance).toBeCloseTo(1.6);
    expect(rows[8].service_speed).toBeCloseTo(4.8);
    expect(rows[0]).toMatchObject({ date: MONDAY, service_distance: 0, service_speed: 0 });
  });

  test("of routes are split by direction, and repeat frequency-based trips", () => {
    const options = { dates: [SATURDAY, MONDAY], freq: "12h", splitDirections: true };
    expect(pick(busy(routeTimeSeries(feed, options)), "datetime", "route_id", "direction_id", "num_trips")).toEqual([
      "2026-01-05T00:00:00 R1 0 1",
      "2026-01-05T12:00:00 R1 1 1",
      "2026-01-06T00:00:00 R1 1 1",
      "2026-01-10T00:00:00 R2  3",
    ]);
    expect(pick(routeTimeSeries(feed, { ...options, routeIds: ["R2"] }), "service_distance")).toEqual(["", "0"]);
  });

  test("of stops count estimated times, and a departure on the last stroke", () => {
    const rows = stopTimeSeries(feed, { dates: [MONDAY], freq: "5min", stopIds: ["S1", "S2"] });
    expect(pick(busy(rows), "stop_id", "datetime")).toEqual([
      "S1 2026-01-05T07:50:00",
      "S1 2026-01-06T01:00:00",
      "S2 2026-01-05T08:05:00",
    ]);
  });
});

describe("timetables", () => {
  const times = (rows) => pick(rows, "trip_id", "stop_id", "departure_time");

  test("of a station hold its platforms' calls in the order of time", () => {
    const rows = stopTimetable(feed, "HUB", { dates: [MONDAY] });
    expect(times(rows)).toEqual(["DAY S2 08:05:00", "DAY S3 08:20:00", "OWL S3 23:30:00"]);
    expect(rows[0]).toMatchObject({ date: MONDAY, route_id: "R1", arrival_time: "08:05:00", timepoint: 0 });
    expect(rows[1].timepoint).toBeNull();
  });

  test("estimate a missing time by distance", async () => {
    const zip = await weekSchedule({
      "stop_times.txt": `trip_id,departure_time,stop_id,stop_sequence,shape_dist_traveled
DAY,08:00:00,S1,1,0\nDAY,,S2,2,3\nDAY,08:20:00,S3,3,4\nDAY,,S4,4,5\n`,
    });
    const rows = routeTimetable(await analyzeZip(zip), "R1", { dates: [MONDAY] });
    expect(rows.map((row) => row.departure_time)).toEqual(["08:00:00", "08:15:00", "08:20:00", null]);
  });

  test("keep the feed's own columns, but not in place of the date or the trip's", async () => {
    const stopTimes = "trip_id,stop_id,stop_sequence,date,direction_id,note\nDAY,S1,1,soon,north,hail\n";
    const own = await analyzeZip(await weekSchedule({ "stop_times.txt": stopTimes }));
    expect(stopTimetable(own, "S1", { dates: [MONDAY] })).toMatchObject([
      { date: MONDAY, direction_id: 0, note: "hail" },
    ]);
  });

  test("of a route go trip by trip, with each run's own times", () => {
    expect(times(routeTimetable(feed, "R1", { dates: [MONDAY] })).slice(2, 4)).toEqual([
      "DAY S3 08:20:00",
      "OWL S3 23:30:00",
    ]);
    expect(pick(routeTimetable(feed, "R1", { dates: [MONDAY], directionId: 1 }), "trip_id")).toEqual(["OWL", "OWL"]);
    expect(pick(routeTimetable(feed, "R2", { dates: [SATURDAY] }), "arrival_time")).toEqual([
      "10:00:00",
      "10:10:00",
      "10:20:00",
      "10:30:00",
      "10:40:00",
      "10:50:00",
    ]);
  });
});

describe("the summary", () => {
  test("counts what there is, and what runs on the first full week's Thursday", () => {
    expect(describeFeed(feed)).toEqual({
      agencies: ["Tiny Transit"],
      timezone: "America/Los_Angeles",
      start_date: "20260101",
      end_date: "20260131",
      busiest_date: "20260131",
      num_routes: 2,
      num_trips: 3,
      num_stops: 5,
      num_shapes: 0,
      sample_date: "20260108",
      num_routes_active_on_sample_date: 1,
      num_trips_active_on_sample_date: 2,
      num_stops_active_on_sample_date: 3,
    });
  });

  test("counts what is missing", () => {
    expect(assessQuality(feed)).toMatchObject({
      num_departure_times_missing: 1,
      frac_departure_times_missing: 1 / 7,
      num_direction_ids_missing: 1,
      num_first_departure_times_missing: 0,
      frac_trips_missing_shapes: 1,
      assessment: "bad feed",
    });
  });

  test.each([
    ["good feed", "08:00:00", "0"],
    ["probably a fixable feed", "08:00:00", ""],
    ["bad feed", "", "0"],
  ])("knows a %s", async (assessment, start, direction) => {
    const zip = await tinySchedule({
      "trips.txt": `route_id,service_id,trip_id,direction_id,shape_id\nR1,DAILY,T1,${direction},A\n`,
      "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\nA,37.7,-122.4,1\nA,37.71,-122.4,2\n",
      "stop_times.txt": `trip_id,departure_time,stop_id,stop_sequence,shape_dist_traveled\nT1,${start},S1,1,0\nT1,08:05:00,S2,2,1\n`,
    });
    expect(assessQuality(await analyzeZip(zip)).assessment).toBe(assessment);
  });
});

test.each([
  [() => activeTrips(feed, { date: "2026-01-05" }), "activeTrips: date must be a date"],
  [() => activeStops(feed, { date: MONDAY, time: "8am" }), "activeStops: time must be a time"],
  [() => serviceDays(feed, { end: "20260231" }), "serviceDays: end must be a date"],
  [() => feedTimeSeries(feed, { dates: [MONDAY], freq: "0min" }), "feedTimeSeries: freq must be"],
  [() => stopTimeSeries(feed, { dates: [MONDAY], stopIds: "S1" }), "stopTimeSeries: stopIds must be a list"],
  [() => stopTimetable(feed, "S9", { dates: [MONDAY] }), "stopTimetable: stops.txt has no stop_id 'S9'"],
  [() => routeTimetable(feed, "R1", [MONDAY]), "routeTimetable: dates must be a list"],
])("a wrong argument is named (%#)", (call, message) => {
  expect(call).toThrow(message);
});

describe.skipIf(!realFeeds.available)(realFeeds.title("on real feeds"), () => {
  test.each(["cairns", "caltrain", "raba"])(
    "the series and timetables of %s add up to its statistics",
    async (name) => {
      const real = await analyzeZip(realFeeds.schedule(name));
      const days = serviceDays(real);
      const most = Math.max(...days.map((day) => day.num_trips));
      const dates = [busiestDate(real)];
      expect(dates[0]).toBe(days.findLast((day) => day.num_trips === most).date);
      const [stats] = feedStats(real, { dates });
      expect(stats.num_trips).toBe(most);
      const series = routeTimeSeries(real, { dates, freq: "7min", splitDirections: true });
      expect(sum(series, "num_trip_ends")).toBe(stats.num_trip_ends);
      expect(sum(series, "service_duration")).toBeCloseTo(stats.service_duration);
      expect(sum(series, "service_distance")).toBeCloseTo(stats.service_distance);
      const stops = stopStats(real, { dates });
      expect(sum(stopTimeSeries(real, { dates }), "num_trips")).toBe(sum(stops, "num_trips"));
      expect(stopTimetable(real, stops[0].stop_id, { dates })).toHaveLength(stops[0].num_trips);
    },
  );
});
