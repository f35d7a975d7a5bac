import bindings, { type transit_realtime } from "gtfs-realtime-bindings";
import { FIRST_MILLISECONDS, has, isCancelled } from "../presence.js";
import type { Run, RunDescriptor, Timetable } from "../timetable.js";

export type Descriptor = transit_realtime.ITripDescriptor;

const { SCHEDULED, UNSCHEDULED } = bindings.transit_realtime.TripDescriptor.ScheduleRelationship;
const HALF_DAY = 12 * 3600;

/** Whether a trip runs with the schedule's stops. UNSCHEDULED marks a run of a headway without exact times. */
export function followsSchedule(descriptor: Descriptor): boolean {
  const relationship = descriptor.scheduleRelationship ?? SCHEDULED;
  return (relationship === SCHEDULED || relationship === UNSCHEDULED) && !descriptor.modifiedTrip;
}

/** Whether it means a run that the schedule has, as an added, duplicated, replaced or modified trip does not. */
export function meansScheduledRun(descriptor: Descriptor): boolean {
  return followsSchedule(descriptor) || (isCancelled(descriptor) && !descriptor.modifiedTrip);
}

/** As `runOf`, but a date that is to be published is inferred only for a run within half a day of the instant. */
export function datedRun(timetable: Timetable, descriptor: RunDescriptor, instant: number): Run | undefined {
  const run = timetable.runOf(descriptor, instant);
  if (!run || descriptor.startDate) return run;
  const distance = Math.max(run.origin + run.trip.start - instant, instant - run.origin - run.trip.end);
  return distance > HALF_DAY ? undefined : run;
}

/** A time in seconds since 1970, unless it is absent or the 0 that some vendors write for "unknown". */
export function instantOf<Field extends "time" | "timestamp">(
  message:
    | Pick<transit_realtime.TripUpdate.IStopTimeEvent & transit_realtime.IVehiclePosition, Field>
    | null
    | undefined,
  field: Field,
): number | undefined {
  const value = has(message, field) ? Number(message?.[field]) : 0;
  return value > 0 && value < FIRST_MILLISECONDS ? value : undefined;
}
