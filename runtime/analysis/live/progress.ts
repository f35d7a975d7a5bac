import type { CodedFeed } from "../../gtfs/coded/feed.js";
import { DAY_SECONDS, formatTime, parseTime } from "../../gtfs/service-day.js";
import type { Run } from "../../realtime/runs.js";
import type { Trip } from "../../realtime/trips.js";
import { numberCell } from "../stats/cells.js";
import { clockOf } from "./clock.js";
import { scheduledJourney } from "./journeys.js";
import { type LiveJourney, type LiveOptions, liveFeed, secondsAt } from "./live-feed.js";
import { cellOf, type RouteNames, routeNames } from "./names.js";
import { expectedTime, type Status, type Visit } from "./predictions.js";
import { timetableFor } from "./schedule.js";
import type { VehicleBrief } from "./vehicles.js";

export interface ProgressOptions extends LiveOptions {
  /** Which run is meant. By default one that realtime follows, else the one under way, else the next within a day. */
  startDate?: string | undefined;
  startTime?: string | undefined;
}

export interface NextStop {
  stop_id: string | null;
  stop_name: string | null;
  assigned_stop_id: string | null;
  stop_sequence: number | null;
  scheduled_arrival: string | null;
  predicted_arrival: string | null;
  scheduled_departure: string | null;
  predicted_departure: string | null;
  delay: number | null;
  minutes: number | null;
  status: Status;
}

export interface TripProgress extends RouteNames {
  trip_id: string;
  direction_id: number | null;
  headsign: string | null;
  start_date: string | null;
  start_time: string | null;
  /** Null if there is no such run. */
  status: Status | null;
  vehicle: VehicleBrief | null;
  results: NextStop[];
}

/** The stops that a run has yet to leave. Undefined for a trip that neither the schedule nor realtime knows. */
export function tripProgress(feed: CodedFeed, tripId: string, options: ProgressOptions = {}): TripProgress | undefined {
  const now = secondsAt(options.at);
  const trip = timetableFor(feed).trip(tripId);
  const followed = liveFeed(feed, options).byTrip.get(tripId) ?? [];
  if (!trip && followed.length === 0) return undefined;
  const live = chooseJourney(followed, options, now) ?? (trip && unfollowed(feed, trip, options, now));
  const journey = live?.journey;
  return {
    trip_id: tripId,
    ...routeNames(feed)(journey?.routeId ?? trip?.routeId ?? ""),
    direction_id: journey?.directionId ?? trip?.directionId ?? null,
    headsign: journey?.headsign || cellOf(feed, "trip", tripId, "trip_headsign"),
    start_date: journey?.date || null,
    start_time: journey?.startTime || null,
    status: journey?.status ?? null,
    vehicle: live?.vehicle ?? null,
    results: live ? visitsAhead(live, now).map((visit) => nextStop(feed, visit, now)) : [],
  };
}

/** Of the runs that fit, the first that is not over. */
function chooseJourney(
  followed: LiveJourney[],
  { startDate, startTime }: ProgressOptions,
  now: number,
): LiveJourney | undefined {
  const startOf = ({ journey }: LiveJourney): string => journey.date + journey.startTime;
  const fitting = followed
    .filter(({ journey }) => !startDate || journey.date === startDate)
    .filter(({ journey }) => !startTime || parseTime(journey.startTime) === parseTime(startTime))
    .sort((a, b) => startOf(a).localeCompare(startOf(b)));
  return fitting.find((live) => visitsAhead(live, now).length > 0) ?? fitting.at(-1);
}

function unfollowed(feed: CodedFeed, trip: Trip, options: ProgressOptions, now: number): LiveJourney | undefined {
  const run = nextRun(feed, trip, options, now);
  return run && { journey: scheduledJourney(feed, run, "SCHEDULED"), vehicle: null, place: undefined };
}

function nextRun(feed: CodedFeed, trip: Trip, { startDate, startTime }: ProgressOptions, now: number): Run | undefined {
  if (Number.isNaN(trip.start)) return undefined;
  const timetable = timetableFor(feed);
  const duration = trip.end - trip.start;
  const latest = trip.frequencies.reduce((most, { end }) => Math.max(most, end), trip.start) + duration;
  const dates = startDate
    ? [startDate]
    : timetable.daysBetween(now - latest, now + DAY_SECONDS).map(({ date }) => date);
  for (const date of dates.filter((each) => timetable.runsOn(trip, each))) {
    const earliest = now - duration - timetable.dayStart(date);
    const start = startTime ? parseTime(startTime) : firstStart(trip, earliest);
    if (start === undefined || (start < earliest && !startDate)) continue;
    const run = timetable.runOf({ tripId: trip.id, startDate: date, startTime: formatTime(start) }, now);
    if (run?.startTime === formatTime(start)) return run;
  }
  return undefined;
}

function firstStart(trip: Trip, earliest: number): number | undefined {
  if (trip.frequencies.length === 0) return trip.start;
  const starts = trip.frequencies.flatMap(({ start, end, headway }) => {
    const time = start + Math.max(0, Math.ceil((earliest - start) / headway)) * headway;
    return time < end ? [time] : [];
  });
  return starts.sort((a, b) => a - b)[0];
}

/** The vehicle's word on where it is counts for more than the clock. */
function visitsAhead({ journey: { visits }, place }: LiveJourney, now: number): readonly Visit[] {
  const byClock = visits.findIndex((visit) => expectedTime(visit) >= now);
  const isThere = (visit: Visit): boolean => visit.stopId === place?.stop_id;
  const bySequence = visits.findIndex((visit) => visit.sequence === place?.current_stop_sequence && isThere(visit));
  // On a loop a stop id alone leaves a doubt.
  const byStop = visits.filter(isThere).length === 1 ? visits.findIndex(isThere) : -1;
  const first = [bySequence, byStop, byClock].find((index) => index >= 0);
  return first === undefined ? [] : visits.slice(first);
}

function nextStop(feed: CodedFeed, visit: Visit, now: number): NextStop {
  const clock = clockOf(feed);
  const arrival = visit.predictedArrival || visit.scheduledArrival;
  return {
    stop_id: visit.stopId || null,
    stop_name: cellOf(feed, "stop", visit.stopId, "stop_name"),
    assigned_stop_id: visit.assignedStopId || null,
    stop_sequence: Number.isSafeInteger(visit.sequence) ? visit.sequence : null,
    scheduled_arrival: clock(visit.scheduledArrival),
    predicted_arrival: clock(visit.predictedArrival),
    scheduled_departure: clock(visit.scheduled),
    predicted_departure: clock(visit.predicted),
    delay: numberCell(visit.predictedArrival - visit.scheduledArrival),
    minutes: numberCell(Math.max(0, Math.floor((arrival - now) / 60))),
    status: visit.status,
  };
}
