import type { transit_realtime as rt } from "gtfs-realtime-bindings";
import type { CodedFeed } from "../../gtfs/coded/feed.js";
import { memo } from "../../pipeline/memo.js";
import { has } from "../../realtime/presence.js";
import type { Trip } from "../../realtime/trips.js";
import { perFeed } from "../per-feed.js";
import { directionOf } from "./journeys.js";
import { cellOf, platformsOf, routeNames } from "./names.js";
import { timetableFor } from "./schedule.js";
import { tripOfCall } from "./stop-calls.js";

/** What a rider asks about. */
export interface Concern {
  stopId?: string | undefined;
  routeId?: string | undefined;
  directionId?: number | undefined;
}

/** A route in one direction. What is undefined is left open. */
interface Line {
  readonly routeId?: string | undefined;
  readonly directionId?: number | undefined;
}

/**
 * An alert concerns a stop if it names it, its station or its platforms, or else a trip, route, mode or agency that calls
 * there. All that one informed entity names must hold together.
 */
export function alertTest(feed: CodedFeed, concern: Concern): (alert: rt.IAlert) => boolean {
  const { stopId, routeId, directionId } = concern;
  if (stopId === undefined && routeId === undefined && directionId === undefined) return () => true;
  const platforms = stopId === undefined ? undefined : platformsOf(feed, stopId);
  const station = cellOf(feed, "stop", stopId ?? "", "parent_station");
  const linesAt = (stopIds: string[]): Line[] =>
    stopIds.flatMap(linesOfStop(feed)).filter((line) => agree(line, concern));
  const lines = platforms && linesAt(platforms);

  const concerns = (selector: rt.IEntitySelector): boolean => {
    const trip = timetableFor(feed).trip(selector.trip?.tripId);
    const named = lineOf(selector, trip);
    const covers = (line: Line): boolean => agree(named, line) && operates(feed, selector, line.routeId);
    if (!covers(concern)) return false;
    if (selector.stopId) {
      if (platforms) return selector.stopId === station || platforms.includes(selector.stopId);
      return named.routeId !== undefined || linesAt(platformsOf(feed, selector.stopId)).some(covers);
    }
    if (trip) return !platforms || trip.calls.some((call) => platforms.includes(call.stopId));
    if (named.routeId === undefined && (selector.trip?.tripId || !(selector.agencyId || has(selector, "routeType"))))
      return false;
    return !lines || lines.some(covers);
  };
  return (alert: rt.IAlert): boolean => (alert.informedEntity ?? []).some(concerns);
}

function lineOf(selector: rt.IEntitySelector, trip: Trip | undefined): Line {
  return {
    routeId: selector.routeId || trip?.routeId || selector.trip?.routeId || undefined,
    directionId: directionOf(selector) ?? trip?.directionId ?? directionOf(selector.trip),
  };
}

function agree(a: Line, b: Line): boolean {
  return (
    (a.routeId === undefined || b.routeId === undefined || a.routeId === b.routeId) &&
    (a.directionId === undefined || b.directionId === undefined || a.directionId === b.directionId)
  );
}

/** Whether a route is of the selector's agency and mode. A route without an agency_id is the only agency's. */
function operates(feed: CodedFeed, selector: rt.IEntitySelector, routeId: string | undefined): boolean {
  if (routeId === undefined) return true;
  if (has(selector, "routeType") && selector.routeType !== routeNames(feed)(routeId).route_type) return false;
  return !selector.agencyId || selector.agencyId === (cellOf(feed, "route", routeId, "agency_id") ?? selector.agencyId);
}

const linesOfStop = perFeed((feed) =>
  memo(100_000, (stopId: string): Line[] => {
    const trips = Array.from(feed.calls.stopIds.rowsOf(stopId), tripOfCall(feed)).filter((trip) => trip !== undefined);
    return [...new Map(trips.map((trip) => [`${trip.directionId} ${trip.routeId}`, trip])).values()];
  }),
);
