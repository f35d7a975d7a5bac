import bindings, { type transit_realtime } from "gtfs-realtime-bindings";
import { parseTime } from "../../gtfs/service-day.js";
import type { StepOptions } from "../../pipeline/step.js";
import { builtin, type RealtimeStep } from "../context.js";
import { leavesAt } from "../departures.js";
import { has, hasDelay, hasSequence, hasTime } from "../presence.js";
import { type Call, callIndexOf, type Run, type Timetable, type Trip, timetableOf } from "../timetable.js";
import { type Descriptor, datedRun, followsSchedule, instantOf, meansScheduledRun } from "./descriptors.js";
import { locateCalls, type StopUpdate, undelayedTime } from "./locate-calls.js";

const { SCHEDULED } = bindings.transit_realtime.TripUpdate.StopTimeUpdate.ScheduleRelationship;

/**
 * Fills in what trip updates and vehicles leave out and the schedule knows: route, direction, service date, stop id or
 * sequence, and the time that a delay amounts to. It overwrites nothing.
 *
 * @example
 * export const complete = completeFromSchedule({ after: [followSchedule] });
 */
export function completeFromSchedule(options: StepOptions = {}): RealtimeStep {
  return builtin("completeFromSchedule", options, (ctx) => {
    const timetable = timetableOf(ctx.schedule);
    const now = ctx.now.getTime() / 1000;
    for (const { tripUpdate, vehicle } of ctx.feed.entity) {
      if (tripUpdate) completeUpdate(tripUpdate, timetable, now);
      if (vehicle) completeVehicle(vehicle, timetable, now);
    }
  });
}

function completeUpdate(update: transit_realtime.ITripUpdate, timetable: Timetable, now: number): void {
  const descriptor = update.trip;
  const trip = scheduledTrip(descriptor, timetable);
  if (!trip) return;
  const stops = update.stopTimeUpdate ?? [];
  const instant = descriptor.startDate ? now : (impliedStart(trip, stops) ?? now);
  const run = datedRun(timetable, descriptor, instant);
  completeDescriptor(descriptor, trip, run);
  if (stops.length === 0 || !followsSchedule(descriptor)) return;

  const calls = locateCalls(trip, stops, run?.origin);
  const origin = run && hasFixedTimes(run) ? run.origin : undefined;
  stops.forEach((stop, position) => {
    const call = calls[position];
    if (call) completeStop(stop, call, origin);
  });
}

function completeVehicle(vehicle: transit_realtime.IVehiclePosition, timetable: Timetable, now: number): void {
  const descriptor = vehicle.trip;
  const trip = scheduledTrip(descriptor, timetable);
  if (!descriptor || !trip) return;
  completeDescriptor(descriptor, trip, datedRun(timetable, descriptor, instantOf(vehicle, "timestamp") ?? now));
  if (!followsSchedule(descriptor)) return;

  const hasSequence = has(vehicle, "currentStopSequence");
  if (hasSequence && !vehicle.stopId) {
    const call = trip.calls.find(({ sequence }) => sequence === vehicle.currentStopSequence);
    if (call?.stopId) vehicle.stopId = call.stopId;
  } else if (!hasSequence && vehicle.stopId) {
    const [visit, again] = trip.calls.filter(({ stopId }) => stopId === vehicle.stopId);
    if (visit && !again) vehicle.currentStopSequence = visit.sequence;
  }
}

function scheduledTrip(descriptor: Descriptor | null | undefined, timetable: Timetable): Trip | undefined {
  return descriptor && meansScheduledRun(descriptor) ? timetable.trip(descriptor.tripId) : undefined;
}

function completeDescriptor(descriptor: Descriptor, trip: Trip, run: Run | undefined): void {
  if (!descriptor.routeId && trip.routeId) descriptor.routeId = trip.routeId;
  if (!has(descriptor, "directionId") && trip.directionId !== undefined) descriptor.directionId = trip.directionId;
  if (!descriptor.startDate && run) descriptor.startDate = run.date;
}

/** When the trip left, going by its first predicted time. That tells the service date better than the clock does. */
function impliedStart(trip: Trip, stops: readonly StopUpdate[]): number | undefined {
  for (const stop of stops) {
    const time = undelayedTime(stop);
    if (time !== undefined)
      return time - ((trip.calls[callIndexOf(trip, stop)]?.arrival ?? trip.start) - trip.start || 0);
  }
  return undefined;
}

/** A run of a headway without exact times has no schedule to be late against. */
function hasFixedTimes({ trip, startTime }: Run): boolean {
  if (trip.frequencies.length === 0) return true;
  const start = parseTime(startTime) ?? Number.NaN;
  return trip.frequencies.some((frequency) => frequency.exact && leavesAt(frequency, start));
}

function completeStop(stop: StopUpdate, call: Call, origin: number | undefined): void {
  if (!hasSequence(stop)) stop.stopSequence = call.sequence;
  // Beside an assigned stop, the reference allows no other stop id.
  else if (!stop.stopId && call.stopId && !stop.stopTimeProperties?.assignedStopId) stop.stopId = call.stopId;
  if (origin === undefined || (stop.scheduleRelationship ?? SCHEDULED) !== SCHEDULED) return;
  if (stop.arrival && call.arrival !== undefined) completeTime(stop.arrival, origin + call.arrival);
  if (stop.departure && call.departure !== undefined) completeTime(stop.departure, origin + call.departure);
}

function completeTime(event: transit_realtime.TripUpdate.IStopTimeEvent, scheduled: number): void {
  if (!hasTime(event) && hasDelay(event)) event.time = scheduled + (event.delay ?? 0);
}
