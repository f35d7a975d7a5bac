import { expect } from "vitest";
import { gtfsKit } from "../peers/tools.js";
import { gtfsPipeline, type Job, type Peer, type Result } from "./job.js";

/** Distances and speeds are left out: gtfs_kit has to be told the feed's unit. */
const EQUAL = ["num_trips", "num_trip_starts", "num_trip_ends", "peak_num_trips", "start_time", "end_time"];
const CLOSE = ["service_duration", "mean_trip_duration", "min_headway", "mean_headway", "max_headway"];

export const stats: Job = {
  title: "Route statistics for a day",
  ours: { ...gtfsPipeline, args: ({ zip, date }) => ["stats", zip, "routes", "--date", date, "--json"] },
  peers: [kit("gtfs_kit", []), kit("gtfs_kit-restricted", ["--restrict"])],
};

function kit(name: string, flags: string[]): Peer {
  return { name, program: gtfsKit, args: ({ zip, date }) => [zip, date, ...flags], isSlow: true, expectAgreement };
}

function expectAgreement(ours: Result, theirs: Result): void {
  const near = (value: number | null) => value && expect.closeTo(value, 2);
  expect(routesIn(ours)).not.toEqual({});
  expect(routesIn(ours)).toEqual(routesIn(theirs, near));
}

function routesIn({ stdout }: Result, loosen = (value: number | null): unknown => value): Record<string, object> {
  const figuresOf = (row) =>
    Object.fromEntries([...EQUAL.map((name) => [name, row[name]]), ...CLOSE.map((name) => [name, loosen(row[name])])]);
  return Object.fromEntries(JSON.parse(stdout).map((row) => [row.route_id, figuresOf(row)]));
}
