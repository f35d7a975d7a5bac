import { servedStops } from "./network.js";
import type { Sketch } from "./sketch.js";

const SQUARE = [
  [-122.41, 37.7],
  [-122.39, 37.7],
  [-122.39, 37.72],
  [-122.41, 37.72],
  [-122.41, 37.7],
];

/** One on-demand route, with a trip in a zone and a trip among a group of stops. */
export function addFlex(sketch: Sketch): void {
  const zone = { type: "Feature", id: "zone", properties: {}, geometry: { type: "Polygon", coordinates: [SQUARE] } };
  sketch.documents["locations.geojson"] = `${JSON.stringify({ type: "FeatureCollection", features: [zone] })}\n`;
  sketch.add("location_groups", { location_group_id: "group", location_group_name: "Clinics" });
  for (const { stop_id } of sketch.some(servedStops(sketch), 1)) {
    sketch.add("location_group_stops", { location_group_id: "group", stop_id });
  }
  const notice = { prior_notice_last_day: 1, prior_notice_last_time: "17:00:00" };
  const prior_notice_service_id = sketch.pick(sketch.values("calendar", "service_id"));
  sketch.add("booking_rules", { booking_rule_id: "1", booking_type: 2, ...notice, prior_notice_service_id });
  sketch.add("booking_rules", { booking_rule_id: "2", booking_type: 0 });

  const agency_id = sketch.pick(sketch.values("agency", "agency_id"));
  sketch.add("routes", { route_id: "flex", agency_id, route_long_name: "Dial-a-Ride", route_type: 3 });
  const window = { start_pickup_drop_off_window: "08:00:00", end_pickup_drop_off_window: "18:00:00" };
  for (const [index, place] of [{ location_id: "zone" }, { location_group_id: "group" }].entries()) {
    const trip_id = `flex-${index + 1}`;
    sketch.add("trips", {
      trip_id,
      service_id: sketch.pick(sketch.values("calendar", "service_id")),
      route_id: "flex",
    });
    const call = { trip_id, ...place, ...window };
    const rule = String(index + 1);
    sketch.add("stop_times", {
      ...call,
      stop_sequence: 1,
      pickup_type: 2,
      drop_off_type: 1,
      pickup_booking_rule_id: rule,
    });
    sketch.add("stop_times", {
      ...call,
      stop_sequence: 2,
      pickup_type: 1,
      drop_off_type: 2,
      drop_off_booking_rule_id: rule,
    });
  }
}
