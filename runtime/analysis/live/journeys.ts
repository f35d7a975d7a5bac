import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import type { CodedFeed } from "../../gtfs/coded/feed.js";
import { formatTime, parseDate, parseTime } from "../../gtfs/service-day.js";
import { has } from "../../realtime/presence.js";
import type { Run } from "../../realtime/runs.js";
import { instantOf } from "./clock.js";
import { cellOf } from "./names.js";
import { describedVisits, expectedTime, predictVisits, type Status, type Visit } from "./predictions.js";
import { plannedCalls, timetableFor } from "./schedule.js";

/** What riders know a run by. What is unknown is empty. */
export interface JourneyName {
  readonly tripId: string;
  readonly routeId: string;
  readonly directionId: number | undefined;
  readonly headsign: string;
  readonly date: string;
  readonly startTime: string;
  /** Set where the schedule promises only a headway. */
  readonly headway: number | undefined;
}

/** A run as it is really going. */
export interface Journey extends JourneyName {
  readonly status: Status;
  readonly visits: readonly Visit[];
  /** The scheduled run that it stands for. An extra run has none. */
  readonly replaces: Run | undefined;
}

const { ADDED, NEW, UNSCHEDULED, CANCELED, DELETED, DUPLICATED, REPLACEMENT } =
  bindings.transit_realtime.TripDescriptor.ScheduleRelationship;

/** Undefined for an update that names no run of the schedule, and adds none. */
export function journeyOf(feed: CodedFeed, update: rt.ITripUpdate, now: number): Journey | undefined {
  const relationship = update.trip.scheduleRelationship;
  const run = findRun(feed, update.trip, firstTime(update) ?? now);
  if (relationship === DUPLICATED) return copyOf(feed, update, update.tripProperties ?? {}, now);
  if (!run) {
    if (relationship === CANCELED) return describedJourney(feed, update, "CANCELED");
    const isExtra = relationship === ADDED || relationship === NEW || relationship === UNSCHEDULED;
    return isExtra ? describedJourney(feed, update, "ADDED") : undefined;
  }
  switch (relationship) {
    case CANCELED:
      return scheduledJourney(feed, run, "CANCELED");
    case DELETED:
      return { ...scheduledJourney(feed, run, "CANCELED"), visits: [] };
    case REPLACEMENT:
      return diverted(scheduledJourney(feed, run, "SKIPPED"), update);
    case ADDED:
    case NEW:
      return (parseTime(update.trip.startTime ?? "") ?? parseTime(run.startTime)) === parseTime(run.startTime)
        ? scheduledJourney(feed, run, "ADDED", update)
        : copyOf(feed, update, update.trip, now);
    default:
      return scheduledJourney(feed, run, "SCHEDULED", update);
  }
}

export function scheduledJourney(feed: CodedFeed, run: Run, status: Status, update?: rt.ITripUpdate): Journey {
  const name = nameOf(feed, run);
  const headsign = update?.tripProperties?.tripHeadsign || name.headsign;
  const visits = predictVisits(plannedCalls(feed, run.trip.id), run.origin, status, update);
  return { ...name, headsign, status, visits, replaces: run };
}

export function nameOf(feed: CodedFeed, { trip, date, startTime }: Run): JourneyName {
  const start = trip.frequencies.length > 0 ? (parseTime(startTime) ?? Number.NaN) : Number.NaN;
  return {
    tripId: trip.id,
    routeId: trip.routeId,
    directionId: trip.directionId,
    headsign: cellOf(feed, "trip", trip.id, "trip_headsign") ?? "",
    date,
    startTime,
    headway: trip.frequencies.find((period) => !period.exact && period.start <= start && start < period.end)?.headway,
  };
}

/** By its trip_id, or else by route, direction and start, if those leave no doubt. */
export function findRun(feed: CodedFeed, descriptor: rt.ITripDescriptor, now: number): Run | undefined {
  const timetable = timetableFor(feed);
  if (descriptor.tripId) return timetable.runOf(descriptor, now);
  const { routeId, startDate, startTime } = descriptor;
  const direction = directionOf(descriptor);
  const runs = timetable
    .tripsLeaving(routeId ?? "", parseTime(startTime ?? "") ?? -1)
    .filter((trip) => direction === undefined || (trip.directionId ?? direction) === direction)
    .flatMap((trip) => timetable.runOf({ tripId: trip.id, startDate, startTime }, now) ?? [])
    .filter((run) => timetable.runsOn(run.trip, run.date));
  // A trip without a direction may be meant, unless one has the very direction.
  const exact = runs.filter(({ trip }) => direction !== undefined && trip.directionId === direction);
  const [run, rival] = exact.length > 0 ? exact : runs;
  return rival ? undefined : run;
}

export function directionOf(message: { directionId?: number | null } | null | undefined): number | undefined {
  return has(message, "directionId") ? Number(message?.directionId) : undefined;
}

/** An update's own times say best which day it is about. */
function firstTime({ stopTimeUpdate }: rt.ITripUpdate): number | undefined {
  const [stop] = stopTimeUpdate ?? [];
  return instantOf(stop?.arrival?.time) ?? instantOf(stop?.departure?.time);
}

/** A scheduled trip, run once more at another time. */
function copyOf(
  feed: CodedFeed,
  update: rt.ITripUpdate,
  copy: rt.TripUpdate.ITripProperties,
  now: number,
): Journey | undefined {
  const timetable = timetableFor(feed);
  const [trip, start] = [timetable.trip(update.trip.tripId), parseTime(copy.startTime ?? "")];
  const date = copy.startDate || timetable.daysBetween(now, now)[0]?.date || "";
  if (!trip || start === undefined || parseDate(date) === undefined) return undefined;
  const run = { trip, date, startTime: formatTime(start), origin: timetable.dayStart(date) + start - trip.start };
  return { ...scheduledJourney(feed, run, "ADDED", update), tripId: copy.tripId || trip.id, replaces: undefined };
}

function describedJourney(feed: CodedFeed, update: rt.ITripUpdate, status: Status): Journey {
  const { trip } = update;
  const visits = describedVisits(update, status);
  return {
    tripId: trip.tripId ?? "",
    routeId: trip.routeId ?? "",
    directionId: directionOf(trip),
    headsign:
      update.tripProperties?.tripHeadsign || cellOf(feed, "stop", visits.at(-1)?.stopId ?? "", "stop_name") || "",
    date: trip.startDate ?? "",
    startTime: trip.startTime ?? "",
    headway: undefined,
    status,
    visits,
    replaces: undefined,
  };
}

/** The update's stops take the place of the schedule's. Those left out stay, as skipped, so that riders there are told. */
function diverted(skipped: Journey, update: rt.ITripUpdate): Journey {
  const served = describedVisits(update, "SCHEDULED");
  const stopIds = new Set(served.map(({ stopId }) => stopId));
  const left = skipped.visits.slice(0, -1).filter(({ stopId }) => !stopIds.has(stopId));
  const headsign = update.tripProperties?.tripHeadsign || skipped.headsign;
  return { ...skipped, headsign, status: "SCHEDULED", visits: inTimeOrder(left, served) };
}

/** The served visits keep their order, and the last of them stays the last. */
function inTimeOrder(left: readonly Visit[], served: readonly Visit[]): Visit[] {
  const visits: Visit[] = [];
  const waiting = [...left];
  for (const [index, visit] of served.entries()) {
    const later =
      index < served.length - 1 ? waiting.findIndex((each) => expectedTime(each) > expectedTime(visit)) : -1;
    visits.push(...waiting.splice(0, later < 0 ? waiting.length : later), visit);
  }
  return [...visits, ...waiting];
}
