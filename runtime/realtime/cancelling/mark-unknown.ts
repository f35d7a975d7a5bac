import type { transit_realtime as rt } from "gtfs-realtime-bindings";
import type { StepOptions } from "../../pipeline/step.js";
import { wrongArgument } from "../../schedule/arguments.js";
import { builtin, type RealtimeContext, type RealtimeStep } from "../context.js";
import { timetableOf } from "../timetable.js";
import { isExtraTrip } from "../unknown-trips.js";
import { TRIP } from "./entities.js";

export interface UnknownTripOptions extends StepOptions {
  /** "NEW" unless given. "ADDED" is deprecated, but the only one that older consumers read. */
  as?: "NEW" | "ADDED";
}

/**
 * Marks the trips that claim to be scheduled, and that the published schedule lacks, as extra trips.
 *
 * @example
 * export const extras = markUnknownTripsAsNew({ as: "ADDED" });
 */
export function markUnknownTripsAsNew(options: UnknownTripOptions = {}): RealtimeStep {
  const step = builtin("markUnknownTripsAsNew", options, (ctx) => mark(ctx, TRIP[as]), ["as"]);
  const { as = "NEW" } = options;
  if (as !== "NEW" && as !== "ADDED") throw wrongArgument('markUnknownTripsAsNew: "as"', '"NEW" or "ADDED"', as);
  return step;
}

function mark({ feed, schedule }: RealtimeContext, relationship: rt.TripDescriptor.ScheduleRelationship): void {
  const timetable = timetableOf(schedule);
  // The vehicle of a duplicated trip goes by the copy's id, and that of a cancelled trip is no extra service.
  const explained = new Set<string | null | undefined>();
  for (const { tripUpdate } of feed.entity) {
    if (tripUpdate?.trip.scheduleRelationship && !isExtraTrip(tripUpdate.trip))
      explained.add(tripUpdate.tripProperties?.tripId || tripUpdate.trip.tripId);
  }
  const markTrip = (trip: rt.ITripDescriptor | null | undefined): void => {
    if (trip?.tripId && !trip.scheduleRelationship && !timetable.trip(trip.tripId)) {
      trip.scheduleRelationship = relationship;
    }
  };
  for (const { tripUpdate, vehicle } of feed.entity) {
    markTrip(tripUpdate?.trip);
    if (!explained.has(vehicle?.trip?.tripId)) markTrip(vehicle?.trip);
  }
}
