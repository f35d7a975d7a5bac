import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import { parseDate, parseTime } from "../../gtfs/service-day.js";
import { type Fault, fault, isGiven, type RuleContext } from "./fault.js";

export const TripStatus: typeof rt.TripDescriptor.ScheduleRelationship =
  bindings.transit_realtime.TripDescriptor.ScheduleRelationship;

type Id = string | null | undefined;

export function isNewTrip({ scheduleRelationship }: rt.ITripDescriptor): boolean {
  return scheduleRelationship === TripStatus.ADDED || scheduleRelationship === TripStatus.NEW;
}

/** `mayBeNew` is for a trip that another entity may have brought in. */
export function* checkTrip(
  path: string,
  trip: rt.ITripDescriptor,
  context: RuleContext,
  mayBeNew = false,
): Iterable<Fault> {
  const { tripId, routeId, directionId, startTime, startDate } = trip;
  if (startTime && parseTime(startTime) === undefined) yield fault("E020", `${path}.start_time`, startTime);
  if (startDate && parseDate(startDate) === undefined) yield fault("E021", `${path}.start_date`, startDate);
  yield* checkRoute(`${path}.route_id`, routeId, context);
  if (!tripId) return;

  const scheduled = context.schedule.trips.get(tripId);
  if (isNewTrip(trip)) {
    if (scheduled) yield fault("E016", `${path}.trip_id`, tripId);
    return;
  }
  if (!scheduled) {
    if (!mayBeNew) yield fault("E003", `${path}.trip_id`, tripId);
    return;
  }
  if (routeId && routeId !== scheduled.routeId) {
    yield fault("E035", `${path}.route_id`, routeId, { tripId, scheduledRouteId: scheduled.routeId });
  }
  if (isGiven(directionId) && scheduled.directionId && directionId !== Number(scheduled.directionId)) {
    yield fault("E024", `${path}.direction_id`, directionId, { tripId, scheduledDirectionId: scheduled.directionId });
  }
}

export function* checkRoute(field: string, id: Id, { schedule }: RuleContext): Iterable<Fault> {
  if (id && !schedule.routes.has(id)) yield fault("E004", field, id);
}

export function* checkStop(field: string, id: Id, { schedule, added }: RuleContext): Iterable<Fault> {
  if (id && !schedule.stops.has(id) && !added.stops.has(id)) yield fault("E011", field, id);
}

/** An alert may be about a station, but a vehicle calls at one of its platforms. */
export function* checkServedStop(field: string, id: Id, context: RuleContext): Iterable<Fault> {
  yield* checkStop(field, id, context);
  const locationType = id ? context.schedule.stops.get(id) : undefined;
  if (Number(locationType) > 0) yield fault("E015", field, id, { locationType });
}
