import type { CodedFeed } from "../../gtfs/coded/feed.js";
import { memo } from "../../pipeline/memo.js";
import { perFeed } from "../per-feed.js";
import { typedCell } from "../rows.js";

export interface RouteNames {
  route_id: string | null;
  route_short_name: string | null;
  route_long_name: string | null;
  route_type: number | null;
  route_color: string | null;
  route_text_color: string | null;
}

/** Ids come from realtime feeds too, so there is no end to them. */
const KEPT = 50_000;

/** A cell of the row that has an id. Null if it is empty, or there is no such row. */
export function cellOf(feed: CodedFeed, kind: "route" | "stop" | "trip", id: string, field: string): string | null {
  const table = feed.table(FILES[kind]);
  return table.column(field).at(table.column(KEYS[kind]).rowOf(id) ?? -1) || null;
}

const FILES = { route: "routes.txt", stop: "stops.txt", trip: "trips.txt" };
const KEYS = { route: "route_id", stop: "stop_id", trip: "trip_id" };

export function integerOf(text: string | null): number | null {
  return text ? (typedCell(text, "integer") as number | null) : null;
}

export const routeNames: (feed: CodedFeed) => (routeId: string) => RouteNames = perFeed((feed) =>
  memo(KEPT, (id: string) => ({
    route_id: id || null,
    route_short_name: cellOf(feed, "route", id, "route_short_name"),
    route_long_name: cellOf(feed, "route", id, "route_long_name"),
    route_type: integerOf(cellOf(feed, "route", id, "route_type")),
    route_color: cellOf(feed, "route", id, "route_color"),
    route_text_color: cellOf(feed, "route", id, "route_text_color"),
  })),
);

/** The stop itself and, for a station, its platforms. */
export function platformsOf(feed: CodedFeed, stopId: string): string[] {
  const stops = feed.table("stops.txt");
  const ids = new Set([stopId]);
  if (stopId !== "")
    for (const row of stops.column("parent_station").rowsOf(stopId)) ids.add(stops.column("stop_id").at(row));
  return [...ids];
}
