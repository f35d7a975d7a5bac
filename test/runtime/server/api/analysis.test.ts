import { describe, expect, test } from "vitest";
import * as analysis from "../../../../runtime/analysis/index.js";
import * as schemas from "../../../../runtime/server/api/analysis/schemas.js";
import { openApi } from "../../../support/api.js";
import { MONDAY, SATURDAY, weekSchedule } from "../../../support/week-feed.js";

const zip = await weekSchedule();
const feed = await analysis.analyzeZip(zip);
// Still Saturday where the agency is.
const get = await openApi(zip, { now: new Date("2026-01-11T03:00:00Z") });

const dates = [MONDAY, "20260106", "20260107", SATURDAY];
const date = `date=${dates.toReversed()}`;
const split = { dates, splitDirections: true };
const lateWindow = { dates, headwayStartTime: "08:00:00", headwayEndTime: "26:00:00" };

const LISTS = [
  [`/api/stats/feed?${date}`, analysis.feedStats(feed, { dates }), schemas.feedStatsSchema],
  [
    `/api/stats/feed?${date}&split_route_types=true`,
    analysis.feedStats(feed, { dates, splitRouteTypes: true }),
    schemas.feedStatsSchema,
  ],
  [`/api/stats/routes?${date}`, analysis.routeStats(feed, { dates }), schemas.routeStatsSchema],
  [`/api/stats/routes?${date}&split_directions=true`, analysis.routeStats(feed, split), schemas.routeStatsSchema],
  [`/api/stats/stops?${date}`, analysis.stopStats(feed, { dates }), schemas.stopStatsSchema],
  [
    `/api/stats/stops?${date}&headway_start_time=08:00:00&headway_end_time=26:00:00`,
    analysis.stopStats(feed, lateWindow),
    schemas.stopStatsSchema,
  ],
  [`/api/stats/trips?${date}`, analysis.tripStats(feed, { dates }), schemas.tripStatsSchema],
  ["/api/stats/trips?", analysis.tripStats(feed), schemas.tripStatsSchema],
  ["/api/stats/days?start_date=20260120", analysis.serviceDays(feed, { start: "20260120" }), schemas.serviceDaySchema],
  [`/api/stats/series?${date}`, analysis.feedTimeSeries(feed, { dates }), schemas.feedIntervalSchema],
  [
    `/api/stats/series/routes?${date}&split_directions=true`,
    analysis.routeTimeSeries(feed, split),
    schemas.routeIntervalSchema,
  ],
  [
    `/api/stats/series/stops?${date}&freq=6h&split_directions=true`,
    analysis.stopTimeSeries(feed, { ...split, freq: "6h" }),
    schemas.stopIntervalSchema,
  ],
  [`/api/stops/HUB/timetable?${date}`, analysis.stopTimetable(feed, "HUB", { dates }), schemas.timetableRowSchema],
  [
    `/api/routes/R1/timetable?${date}&direction_id=0`,
    analysis.routeTimetable(feed, "R1", { dates, directionId: 0 }),
    schemas.timetableRowSchema,
  ],
];

test.each(LISTS)("%s pages through the library's rows, and declares every field", async (path, rows, schema) => {
  expect(rows.length).toBeGreaterThan(2);
  const { body } = await get(`${path}&limit=1000`);
  expect(body).toEqual({ count: rows.length, total: rows.length, results: rows });
  expect(body.results.map((row) => schema.parse(row))).toEqual(rows);
  const page = await get(`${path}&offset=1&limit=2`);
  expect(page.body).toEqual({ count: 2, total: rows.length, results: rows.slice(1, 3) });
  expect((await get(`${path}&offset=${rows.length}`)).body.results).toEqual([]);
});

test("the date is today where the agency is", async () => {
  expect((await get("/api/stats/feed")).body.results).toMatchObject([{ date: SATURDAY, num_trips: 3 }]);
});

test.each([
  ["routes", "route_id", "R2"],
  ["trips", "route_id", "R2"],
  ["stops", "stop_id", "S4"],
  ["series/routes", "route_id", "R2"],
  ["series/stops", "stop_id", "S4"],
])("/api/stats/%s filters by %s", async (list, field, id) => {
  const { body } = await get(`/api/stats/${list}?${date}&${field}=${id}`);
  expect(new Set(body.results.map((row) => row[field]))).toEqual(new Set([id]));
  expect((await get(`/api/stats/${list}?${field}=nope`)).status).toBe(404);
});

test("the summary has the quality indicators", async () => {
  const { body } = await get(`/api/stats/summary?date=${SATURDAY}`);
  expect(schemas.summarySchema.parse(body)).toEqual({
    ...analysis.describeFeed(feed, { sampleDate: SATURDAY }),
    quality: analysis.assessQuality(feed),
  });
});

test.each([
  ["/api/stats/feed?date=20260105,20260231", 400, /^date: there is no such date/],
  [`/api/stats/feed?date=${Array(32).fill(MONDAY)}`, 400, /^date: .* up to 31/],
  ["/api/stats/routes?split_directions=maybe", 400, /^split_directions: /],
  ["/api/stats/stops?headway_start_time=20:00:00", 400, /^headway_start_time: .* after/],
  ["/api/stats/series?freq=0min", 400, /^freq: /],
  ["/api/stats/days?start_date=20260106&end_date=20260105", 400, /^start_date: /],
  ["/api/routes/R1/timetable?direction_id=2", 400, /^direction_id: /],
  ["/api/stops/S9/timetable", 404, /no stop "S9"/],
])("%s is refused", async (path, status, detail) => {
  expect(await get(path)).toEqual({ status, body: { detail: expect.stringMatching(detail) } });
});

describe("a faulty feed", () => {
  const statuses = async (files, paths) => {
    const ask = await openApi(await weekSchedule(files));
    return new Set(await Promise.all(paths.map(async (path) => (await ask(path)).status)));
  };
  const paths = [...LISTS.map(([path]) => path), "/api/stats/summary"];

  test.each([
    ["no calendar", { "calendar.txt": null, "calendar_dates.txt": null }],
    ["no stop times", { "stop_times.txt": "trip_id\n" }],
    [
      "unreadable stop times",
      {
        "stop_times.txt":
          "trip_id,departure_time,stop_id,stop_sequence\nDAY,noon,S2,1\nDAY,9:00:00,S9,x\nLOOP,,S2,1\nOWL,9:00:00,S2,1\nOWL,8:00:00,,2\n",
      },
    ],
  ])("with %s is still answered", async (_, files) => {
    expect(await statuses(files, paths)).toEqual(new Set([200]));
  });

  test("with millions of runs gets 422", async () => {
    const frequencies = "trip_id,start_time,end_time,headway_secs\nDAY,00:00:00,999:00:00,1\n";
    expect(await statuses({ "frequencies.txt": frequencies }, paths)).toEqual(new Set([422]));
  });

  test("without a usable time zone needs a date", async () => {
    const agency = { "agency.txt": "agency_name,agency_timezone\nTiny,Mars/Olympus\n" };
    expect(await statuses(agency, ["/api/stats/feed"])).toEqual(new Set([503]));
    expect(await statuses(agency, paths)).toEqual(new Set([200]));
  });
});
