import type { Feed } from "../../gtfs/feed.js";
import { filterRows, isAmong } from "../../gtfs/table.js";
import { type Coverage, readCoverage } from "./coverage.js";

/** What the realtime rules need to know of a schedule. */
export interface ScheduleFacts {
  agencies: ReadonlySet<string>;
  routes: ReadonlySet<string>;
  /** Each stop's location_type. */
  stops: ReadonlyMap<string, string>;
  trips: ReadonlyMap<string, { routeId: string; directionId: string }>;
  /** For each trip, its stop ids by stop_sequence. */
  calls: ReadonlyMap<string, ReadonlyMap<number, string>>;
  coverage: Coverage | undefined;
}

/** The two large tables are read only as far as the realtime feeds ask about them. */
export interface Questions {
  trips: readonly string[];
  updatedTrips: readonly string[];
  hasPositions: boolean;
}

export function readScheduleFacts(feed: Feed, asked: Questions): ScheduleFacts {
  const ids = (file: string, field: string): Set<string> => new Set(readRows(feed, file, [field]).flat());
  const stops = readRows(feed, "stops.txt", ["stop_id", "location_type"]);
  const trips = readRows(feed, "trips.txt", ["trip_id", "route_id", "direction_id"], asked.trips);
  return {
    agencies: ids("agency.txt", "agency_id"),
    routes: ids("routes.txt", "route_id"),
    stops: new Map(stops.map(([id = "", type = ""]) => [id, type.trim()])),
    trips: new Map(
      trips.map(([id = "", routeId = "", direction = ""]) => [id, { routeId, directionId: direction.trim() }]),
    ),
    calls: readCalls(feed, asked.updatedTrips),
    coverage: asked.hasPositions ? readCoverage(feed) : undefined,
  };
}

function readCalls(feed: Feed, trips: readonly string[]): Map<string, Map<number, string>> {
  const calls = new Map<string, Map<number, string>>();
  const rows = readRows(feed, "stop_times.txt", ["trip_id", "stop_sequence", "stop_id"], trips);
  for (const [trip = "", sequence = "", stop = ""] of rows) {
    if (/^\d+$/.test(sequence.trim())) calls.set(trip, (calls.get(trip) ?? new Map()).set(Number(sequence), stop));
  }
  return calls;
}

/** With `keys`, only the rows whose first field is one of them. A column that the file lacks reads as empty. */
function readRows(feed: Feed, file: string, fields: [string, ...string[]], keys?: readonly string[]): string[][] {
  if (keys?.length === 0 || !feed.has(file)) return [];
  const header = feed.columns(file);
  const [key] = fields;
  if (!header.includes(key)) return [];
  const whole = feed.select(file, fields);
  const table = keys ? filterRows(whole, isAmong(whole.getColumn(key), keys)) : whole;
  const columns = fields.map((field) => (header.includes(field) ? (table.getColumn(field).toArray() as string[]) : []));
  return Array.from({ length: table.height }, (_, row) => columns.map((cells) => cells[row] ?? ""));
}
