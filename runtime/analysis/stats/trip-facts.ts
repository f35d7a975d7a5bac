import type { CodedFeed } from "../../gtfs/coded/feed.js";
import { perFeed } from "../per-feed.js";

/** A trip in short. Its length is `tripDistance`, which may have to read shapes.txt. */
export interface TripFacts {
  /** In trips.txt. */
  readonly row: number;
  readonly tripId: string;
  readonly routeId: string;
  readonly serviceId: string;
  readonly direction: 0 | 1 | null;
  /** Its first and last departure time in stop_times.txt, in seconds of the service day. NaN if it has none. */
  readonly start: number;
  readonly end: number;
}

/** Every trip that has stop times, by id and in the file's order. Of rows that share an id, the first counts. */
export const tripFacts: (feed: CodedFeed) => ReadonlyMap<string, TripFacts> = perFeed(summarizeTrips);

/** The trips of a service day, given as YYYYMMDD. */
export function tripsOn(feed: CodedFeed, date: string): TripFacts[] {
  const services = new Set(feed.calendar.servicesOn(date));
  return [...tripFacts(feed).values()].filter((trip) => services.has(trip.serviceId));
}

function summarizeTrips(feed: CodedFeed): Map<string, TripFacts> {
  const { calls } = feed;
  const trips = feed.table("trips.txt");
  const directionAt = trips.column("direction_id").numbers();
  const isTimed = (call: number): boolean => !Number.isNaN(calls.departure(call));
  const facts = new Map<string, TripFacts>();
  for (let row = 0; row < trips.rowCount; row++) {
    const tripId = trips.column("trip_id").at(row);
    const rows = calls.ofTrip(tripId);
    if (tripId === "" || rows.length === 0 || facts.has(tripId)) continue;
    const direction = directionAt(row);
    facts.set(tripId, {
      row,
      tripId,
      routeId: trips.column("route_id").at(row),
      serviceId: trips.column("service_id").at(row),
      direction: direction === 0 || direction === 1 ? direction : null,
      start: calls.departure(rows.find(isTimed) ?? -1),
      end: calls.departure(rows.findLast(isTimed) ?? -1),
    });
  }
  return facts;
}
