import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import type { CodedFeed } from "../../gtfs/coded/feed.js";
import { shortestFloat } from "../../realtime/feed-to-json.js";
import { has } from "../../realtime/presence.js";
import { clockOf, instantOf } from "./clock.js";
import { directionOf, type Journey } from "./journeys.js";
import { cellOf, type RouteNames, routeNames } from "./names.js";
import { timetableFor } from "./schedule.js";

/** What a departure says of its vehicle. */
export interface VehicleBrief {
  vehicle_id: string;
  label: string | null;
  latitude: number | null;
  longitude: number | null;
  bearing: number | null;
  occupancy_status: string | null;
  timestamp: string | null;
}

export interface Vehicle extends VehicleBrief, RouteNames {
  speed: number | null;
  trip_id: string | null;
  direction_id: number | null;
  headsign: string | null;
  start_date: string | null;
  start_time: string | null;
  current_status: string | null;
  current_stop_sequence: number | null;
  stop_id: string | null;
  stop_name: string | null;
}

const { OccupancyStatus, VehicleStopStatus } = bindings.transit_realtime.VehiclePosition;

/** `id` stands in for a vehicle that has none. */
export function briefOf(feed: CodedFeed, report: rt.IVehiclePosition, id: string): VehicleBrief {
  const { position, vehicle } = report;
  const isPlaced = position != null && Math.abs(position.latitude) <= 90 && Math.abs(position.longitude) <= 180;
  return {
    vehicle_id: vehicle?.id || id,
    label: vehicle?.label || null,
    latitude: isPlaced ? floatOf(position, "latitude") : null,
    longitude: isPlaced ? floatOf(position, "longitude") : null,
    bearing: floatOf(position, "bearing"),
    occupancy_status: has(report, "occupancyStatus") ? (OccupancyStatus[Number(report.occupancyStatus)] ?? null) : null,
    timestamp: clockOf(feed)(instantOf(report.timestamp)),
  };
}

export function describeVehicle(feed: CodedFeed, report: rt.IVehiclePosition, id: string, journey?: Journey): Vehicle {
  const tripId = journey?.tripId || report.trip?.tripId || "";
  const trip = timetableFor(feed).trip(tripId);
  const sequence = has(report, "currentStopSequence") ? Number(report.currentStopSequence) : null;
  const stopId = report.stopId || journey?.visits.find((visit) => visit.sequence === sequence)?.stopId || "";
  return {
    ...briefOf(feed, report, id),
    speed: floatOf(report.position, "speed"),
    trip_id: tripId || null,
    ...routeNames(feed)(journey?.routeId || trip?.routeId || report.trip?.routeId || ""),
    direction_id: journey?.directionId ?? trip?.directionId ?? directionOf(report.trip) ?? null,
    headsign: journey?.headsign || cellOf(feed, "trip", tripId, "trip_headsign"),
    start_date: journey?.date || report.trip?.startDate || null,
    start_time: journey?.startTime || report.trip?.startTime || null,
    current_status: stopId
      ? (VehicleStopStatus[report.currentStatus ?? VehicleStopStatus.IN_TRANSIT_TO] ?? null)
      : null,
    current_stop_sequence: sequence,
    stop_id: stopId || null,
    stop_name: cellOf(feed, "stop", stopId, "stop_name"),
  };
}

function floatOf(position: rt.IPosition | null | undefined, field: keyof rt.IPosition): number | null {
  const value = has(position, field) ? Number(position?.[field]) : Number.NaN;
  return Number.isFinite(value) ? shortestFloat(value) : null;
}
