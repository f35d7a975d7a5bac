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
  const isUnknown = (trip: rt.ITripDescriptor): boolean =>
    Boolean(trip.tripId && !trip.scheduleRelationship && !timetable.trip(trip.tripId));
  const updated = new Map<string | null | undefined, rt.ITripDescriptor>();
  for (const { tripUpdate } of feed.entity) {
    if (!tripUpdate) continue;
    const { trip, tripProperties } = tripUpdate;
    if (isUnknown(trip)) trip.scheduleRelationship = relationship;
    // The vehicle of a duplicated trip goes by the copy's id.
    else if (trip.scheduleRelationship) updated.set(tripProperties?.tripId || trip.tripId, trip);
  }
  for (const { vehicle } of feed.entity) {
    if (!vehicle?.trip || !isUnknown(vehicle.trip)) continue;
    const explained = updated.get(vehicle.trip.tripId);
    // That of a cancelled trip is no extra service.
    if (!explained || isExtraTrip(explained))
      vehicle.trip.scheduleRelationship = explained?.scheduleRelationship ?? relationship;
  }
}
