import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import { has } from "../presence.js";
import type { Call } from "../timetable.js";

const { StopTimeUpdate, StopTimeEvent } = bindings.transit_realtime.TripUpdate;
const { NO_DATA, UNSCHEDULED } = StopTimeUpdate.ScheduleRelationship;

/** An update that goes, and its call if the schedule has it. */
export interface Carried {
  update: rt.TripUpdate.IStopTimeUpdate;
  call: Call | undefined;
}

/**
 * What consumers would have inferred for a later call from an update, said outright and in the update's own terms: a
 * delay, a time or NO_DATA. `originNear` gives the instant from which the run's times count.
 */
export function carryTo(
  next: Call,
  { update, call }: Carried,
  originNear: (time: number) => number | undefined,
): rt.TripUpdate.IStopTimeUpdate | undefined {
  if (update.scheduleRelationship === NO_DATA) return new StopTimeUpdate({ scheduleRelationship: NO_DATA });
  const departs = has(update.departure, "time") || has(update.departure, "delay");
  const event = departs ? update.departure : update.arrival;
  if (!event) return undefined;
  const scheduled = departs ? call?.departure : call?.arrival;
  const origin = has(event, "time") && scheduled !== undefined ? Number(event.time) - scheduled : undefined;

  let delay = has(event, "delay") ? event.delay : undefined;
  if (origin !== undefined && next.arrival === undefined) {
    const planned = originNear(Number(event.time));
    if (planned !== undefined) delay = origin - planned;
  }
  if (delay === undefined && (origin === undefined || next.arrival === undefined)) return undefined;
  const eventAt = (seconds: number | undefined): rt.TripUpdate.IStopTimeEvent =>
    new StopTimeEvent({
      delay,
      time: origin === undefined || seconds === undefined ? undefined : origin + seconds,
      uncertainty: has(event, "uncertainty") ? event.uncertainty : undefined,
    });
  return new StopTimeUpdate({
    arrival: eventAt(next.arrival),
    departure: eventAt(next.departure),
    scheduleRelationship: update.scheduleRelationship === UNSCHEDULED ? UNSCHEDULED : undefined,
  });
}
