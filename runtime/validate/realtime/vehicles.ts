import type { transit_realtime as rt } from "gtfs-realtime-bindings";
import { type Coverage, metersOutside } from "./coverage.js";
import { type Fault, fault, isGiven, type RuleContext } from "./fault.js";
import { checkServedStop, checkTrip, TripStatus } from "./references.js";

const MAX_METERS_OUTSIDE = 1609;

/** `seen` holds the vehicle ids of the feed's earlier positions, and gains this one's. */
export function* checkVehicle(vehicle: rt.IVehiclePosition, context: RuleContext, seen: Set<string>): Iterable<Fault> {
  const { trip, position } = vehicle;
  const id = vehicle.vehicle?.id;
  if (!id) yield fault("W002", "vehicle.vehicle.id");
  else if (seen.has(id)) yield fault("E052", "vehicle.vehicle.id", id);
  else seen.add(id);
  if (trip) {
    // The vehicle of a duplicated trip names the copy, where the trip update names the original.
    const mayBeNew = trip.scheduleRelationship === TripStatus.DUPLICATED || context.added.trips.has(trip.tripId ?? "");
    yield* checkTrip("vehicle.trip", trip, context, mayBeNew);
  }
  yield* checkServedStop("vehicle.stop_id", vehicle.stopId, context);
  if (position) yield* checkPosition(position, context.schedule.coverage);
}

function* checkPosition(
  { latitude, longitude, bearing }: rt.IPosition,
  coverage: Coverage | undefined,
): Iterable<Fault> {
  // The comparisons are written so that NaN fails them.
  if (isGiven(bearing) && !(bearing >= 0 && bearing <= 360)) {
    yield fault("E027", "vehicle.position.bearing", floatText(bearing));
  }
  if (!(Math.abs(latitude) <= 90)) yield fault("E026", "vehicle.position.latitude", floatText(latitude));
  else if (!(Math.abs(longitude) <= 180)) yield fault("E026", "vehicle.position.longitude", floatText(longitude));
  else if (coverage) {
    const meters = Math.round(metersOutside(coverage, { lat: latitude, lon: longitude }));
    const place = `${floatText(latitude)}, ${floatText(longitude)}`;
    if (meters > MAX_METERS_OUTSIDE) yield fault("E028", "vehicle.position", place, { metersOutside: meters });
  }
}

/** Without the false digits of a widened 32-bit float. As text, because JSON has no NaN. */
function floatText(value: number): string {
  return String(Number(value.toFixed(5)));
}
