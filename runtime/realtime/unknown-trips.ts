import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import type { ReadOnlyDatasets } from "../gtfs/datasets.js";
import type { FeedEntity } from "./codec.js";
import { scheduleIds } from "./schedule-ids.js";

const { ADDED, NEW, DUPLICATED } = bindings.transit_realtime.TripDescriptor.ScheduleRelationship;

/** Whether the trip says of itself that no schedule has it. */
export function isExtraTrip(trip: rt.ITripDescriptor | null | undefined): boolean {
  return trip?.scheduleRelationship === ADDED || trip?.scheduleRelationship === NEW;
}

/** The trips that the feed itself brings into being, which its vehicles and alerts may name too. */
export function extraTripIds(entities: readonly FeedEntity[]): Set<string> {
  const ids = new Set<string>();
  for (const { tripUpdate, vehicle } of entities) {
    if (tripUpdate?.tripProperties?.tripId) ids.add(tripUpdate.tripProperties.tripId);
    if (tripUpdate?.trip?.tripId && isExtraTrip(tripUpdate.trip)) ids.add(tripUpdate.trip.tripId);
    // An update of a duplicated trip names the original, and its vehicle names the copy.
    const trip = vehicle?.trip;
    if (trip?.tripId && (isExtraTrip(trip) || trip.scheduleRelationship === DUPLICATED)) ids.add(trip.tripId);
  }
  return ids;
}

/** Of the distinct trips that updates and vehicles name, extra ones aside. Zero if they name none. */
export function unknownTripShare(entities: readonly FeedEntity[], schedule: ReadOnlyDatasets): number {
  const named = new Set<string>();
  for (const { tripUpdate, vehicle } of entities) {
    if (tripUpdate?.trip?.tripId) named.add(tripUpdate.trip.tripId);
    if (vehicle?.trip?.tripId) named.add(vehicle.trip.tripId);
  }
  for (const id of extraTripIds(entities)) named.delete(id);
  return named.size && [...named].filter((id) => !scheduleIds(schedule, "trip").has(id)).length / named.size;
}
