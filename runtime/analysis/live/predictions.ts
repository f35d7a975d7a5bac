import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import { has, hasDelay, hasSequence } from "../../realtime/presence.js";
import { likelyCallIndex } from "../../realtime/trips.js";
import { numberCell } from "../stats/cells.js";
import { instantOf } from "./clock.js";
import type { PlannedCall } from "./schedule.js";

type StopUpdate = rt.TripUpdate.IStopTimeUpdate;
type StopEvent = rt.TripUpdate.IStopTimeEvent | null | undefined;

export const STATUSES = ["SCHEDULED", "ADDED", "CANCELED", "SKIPPED", "NO_DATA"] as const;
export type Status = (typeof STATUSES)[number];

/** One run's call at a stop. Times are seconds since 1970, and NaN where unknown. */
export interface Visit {
  /** In stop_times.txt, or -1. */
  readonly row: number;
  readonly stopId: string;
  /** Where the vehicle stops instead, such as another platform. */
  readonly assignedStopId: string;
  readonly sequence: number;
  readonly status: Status;
  readonly scheduledArrival: number;
  readonly scheduled: number;
  readonly predictedArrival: number;
  readonly predicted: number;
}

const { SKIPPED, NO_DATA } = bindings.transit_realtime.TripUpdate.StopTimeUpdate.ScheduleRelationship;

/** When a rider should expect it to leave. */
export function expectedTime({ predicted, scheduled }: Visit): number {
  return Number.isNaN(predicted) ? scheduled : predicted;
}

/**
 * A run's calls, with what an update says of them. A delay holds for the stops after it, across skipped ones, until the
 * next prediction or NO_DATA. The trip's own delay holds until the first of those.
 */
export function predictVisits(calls: PlannedCall[], origin: number, status: Status, update?: rt.ITripUpdate): Visit[] {
  const updates = updatesByCall(calls, update?.stopTimeUpdate ?? []);
  let delay = has(update, "delay") ? Number(update?.delay) : undefined;
  let hasNoData = false;
  return calls.map(({ row, stopId, sequence, arrival, departure }, index) => {
    const stop = updates[index];
    const [scheduledArrival, scheduled] = [origin + arrival, origin + departure];
    const isSkipped = stop?.scheduleRelationship === SKIPPED;
    if (stop?.scheduleRelationship === NO_DATA) [hasNoData, delay] = [true, undefined];
    const isPredicted = !isSkipped && stop?.scheduleRelationship !== NO_DATA;
    const times = isPredicted ? predictTimes(stop, scheduledArrival, scheduled, delay) : undefined;
    if (times) [hasNoData, delay] = [false, numberCell(times.leaves - scheduled) ?? delay];
    return {
      row,
      stopId,
      assignedStopId: stop?.stopTimeProperties?.assignedStopId ?? "",
      sequence,
      status: isSkipped ? "SKIPPED" : hasNoData ? "NO_DATA" : status,
      scheduledArrival,
      scheduled,
      predictedArrival: times?.arrives ?? Number.NaN,
      predicted: times?.leaves ?? Number.NaN,
    };
  });
}

/** From the stop's own update, and the delay that the vehicle comes with. Undefined if there is neither. */
function predictTimes(
  stop: StopUpdate | undefined,
  arrival: number,
  departure: number,
  delay: number | undefined,
): { arrives: number; leaves: number } | undefined {
  const dwell = departure - arrival || 0;
  const carried = delay === undefined ? undefined : instantOf(arrival + delay);
  const [arrives, leaves] = [timeOf(stop?.arrival, arrival), timeOf(stop?.departure, departure)];
  if (leaves !== undefined) return { arrives: arrives ?? Math.min(leaves, carried ?? leaves - dwell), leaves };
  const expected = arrives ?? carried;
  return expected === undefined ? undefined : { arrives: expected, leaves: expected + dwell };
}

/** The calls of a trip that only its update describes. */
export function describedVisits(update: rt.ITripUpdate, status: Status): Visit[] {
  return (update.stopTimeUpdate ?? []).map((stop) => {
    const relationship = stop.scheduleRelationship;
    const isPredicted = relationship !== SKIPPED && relationship !== NO_DATA && status !== "CANCELED";
    const [arrival, departure] = [stop.arrival ?? stop.departure, stop.departure ?? stop.arrival];
    const [arrives, leaves] = [statedTimes(arrival, isPredicted), statedTimes(departure, isPredicted)];
    return {
      row: -1,
      stopId: stop.stopId ?? "",
      assignedStopId: stop.stopTimeProperties?.assignedStopId ?? "",
      sequence: hasSequence(stop) ? Number(stop.stopSequence) : Number.NaN,
      status: relationship === SKIPPED ? "SKIPPED" : relationship === NO_DATA ? "NO_DATA" : status,
      scheduledArrival: arrives.scheduled,
      scheduled: leaves.scheduled,
      predictedArrival: arrives.predicted,
      predicted: leaves.predicted,
    };
  });
}

/** Where the vehicle will not call, a time can only be the one that was planned. */
function statedTimes(event: StopEvent, isPredicted: boolean): { scheduled: number; predicted: number } {
  const scheduled = instantOf(event?.scheduledTime) ?? Number.NaN;
  const time = timeOf(event, scheduled) ?? Number.NaN;
  return isPredicted ? { scheduled, predicted: time } : { scheduled: scheduled || time, predicted: Number.NaN };
}

/** A time wins over a delay. */
function timeOf(event: StopEvent, scheduled: number): number | undefined {
  if (!event) return undefined;
  return instantOf(event.time) ?? (hasDelay(event) ? instantOf(scheduled + Number(event.delay)) : undefined);
}

function updatesByCall(calls: PlannedCall[], stops: StopUpdate[]): (StopUpdate | undefined)[] {
  const byCall = new Array<StopUpdate | undefined>(calls.length);
  let previous = -1;
  for (const stop of stops) {
    const index = likelyCallIndex({ calls }, stop, previous);
    if (index < 0) continue;
    byCall[index] = stop;
    previous = index;
  }
  return byCall;
}
