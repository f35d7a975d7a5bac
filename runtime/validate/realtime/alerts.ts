import type { transit_realtime as rt } from "gtfs-realtime-bindings";
import { type Fault, fault, isGiven, type RuleContext } from "./fault.js";
import { checkRoute, checkStop, checkTrip } from "./references.js";
import { checkUnit } from "./timestamps.js";

export function* checkAlert(alert: rt.IAlert, context: RuleContext): Iterable<Fault> {
  for (const [index, { start, end }] of (alert.activePeriod ?? []).entries()) {
    // A start of zero is a sound way to say "since always". An end of zero ends the alert in 1970.
    if (start !== 0) yield* checkUnit(`alert.active_period[${index}].start`, start);
    yield* checkUnit(`alert.active_period[${index}].end`, end);
  }
  const selectors = alert.informedEntity ?? [];
  if (selectors.length === 0) yield fault("E032", "alert.informed_entity");
  for (const [index, selector] of selectors.entries()) {
    yield* checkSelector(`alert.informed_entity[${index}]`, selector, context);
  }
}

function* checkSelector(path: string, selector: rt.IEntitySelector, context: RuleContext): Iterable<Fault> {
  const { agencyId, routeId, routeType, stopId, trip } = selector;
  const namesTrip = trip?.tripId || trip?.routeId || trip?.modifiedTrip;
  if (!agencyId && !routeId && !stopId && !namesTrip && !isGiven(routeType)) yield fault("E033", path);
  if (agencyId && !context.schedule.agencies.has(agencyId)) yield fault("E034", `${path}.agency_id`, agencyId);
  yield* checkRoute(`${path}.route_id`, routeId, context);
  yield* checkStop(`${path}.stop_id`, stopId, context);
  if (!trip) return;

  const tripId = trip.tripId ?? "";
  yield* checkTrip(`${path}.trip`, trip, context, context.added.trips.has(tripId));
  if (!routeId) return;
  const scheduledRouteId = context.schedule.trips.get(tripId)?.routeId;
  if (scheduledRouteId && scheduledRouteId !== routeId) {
    yield fault("E030", `${path}.route_id`, routeId, { tripId, scheduledRouteId });
  }
  if (trip.routeId && trip.routeId !== routeId) {
    yield fault("E031", `${path}.route_id`, routeId, { tripRouteId: trip.routeId });
  }
}
