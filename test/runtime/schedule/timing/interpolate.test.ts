import { expect, it } from "vitest";
import { interpolateStopTimes } from "../../../../runtime/schedule/index.js";
import { run } from "../helpers.js";
import { csv, view } from "./support.js";

const HEADER =
  "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled,end_pickup_drop_off_window";
const stops = csv("stop_id,stop_name,stop_lat,stop_lon", "A,A,37.70,-122", "B,B,37.71,-122", "C,C,37.74,-122", "X,X,,");
const interpolate = (...rows: string[]) =>
  run([interpolateStopTimes()], { "stops.txt": stops, "stop_times.txt": csv(HEADER, ...rows) });
const [FIRST, LAST] = ["T1,23:50:00,23:55:00,A,1,0,", "T1,24:15:00,24:20:00,C,10,100,"];

it.each([
  ["by shape distance", "T1,,,B,2,90,", "24:13:00 24:13:00 0"],
  ["by straight distance, without one", "T1,,,B,2,,", "24:00:00 24:00:00 0"],
  ["by straight distance, where they go back", "T1,,,B,2,120,", "24:00:00 24:00:00 0"],
  ["evenly, without a position", "T1,,,X,2,,", "24:05:00 24:05:00 0"],
  ["from an arrival alone", "T1,24:01:00,,B,2,,", "24:01:00 24:01:00 -"],
  ["from a departure alone", "T1,,24:02:00,B,2,,", "24:02:00 24:02:00 -"],
  ["never in a Flex row", "T1,,,B,2,,24:10:00", "- - -"],
])("fills a time %s", async (_, row, expected) => {
  const { files, warnings } = await interpolate(LAST, row, FIRST);
  const exact = expected.endsWith(" 0") ? "1" : "-";
  expect(view(files, "stop_times.txt", "arrival_time", "departure_time", "timepoint")).toEqual([
    `24:15:00 24:20:00 ${exact}`,
    expected,
    `23:50:00 23:55:00 ${exact}`,
  ]);
  expect(warnings).toEqual([]);
});

it.each([
  ["after the last time, though another trip follows", [FIRST, "T1,,,B,2,,", "T2,25:00:00,25:00:00,C,3,,"]],
  ["between times that go backwards", [FIRST, "T1,,,B,2,,", "T1,08:00:00,08:00:00,C,3,,"]],
  ["beside a malformed time", [FIRST, "T1,noon,,B,2,,", LAST]],
])("leaves a cell empty %s", async (_, rows) => {
  const { changed, warnings } = await interpolate(...rows);
  expect(changed).toEqual([]);
  expect(JSON.stringify(warnings)).toContain("could not fill 1 stop time:");
});
