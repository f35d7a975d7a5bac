import type { transit_realtime as rt } from "gtfs-realtime-bindings";
import type { CodedFeed } from "../../gtfs/coded/feed.js";
import { parseTime } from "../../gtfs/service-day.js";
import type { Run } from "../../realtime/runs.js";
import type { Trip } from "../../realtime/trips.js";
import { perFeed } from "../per-feed.js";
import { instantOf } from "./clock.js";
import { findRun, type Journey, journeyOf, scheduledJourney } from "./journeys.js";
import type { Visit } from "./predictions.js";
import { briefOf, describeVehicle, type Vehicle, type VehicleBrief } from "./vehicles.js";

export interface LiveOptions {
  /** Trip updates, vehicles and alerts in one feed, which must not change afterwards. Without it the schedule answers. */
  realtime?: rt.IFeedMessage | undefined;
  /** By default, now. */
  at?: Date | undefined;
}

export interface LiveJourney {
  readonly journey: Journey;
  vehicle: VehicleBrief | null;
  /** Where its vehicle says that it is on this run. */
  place: Vehicle | undefined;
}

export interface LiveCall {
  readonly live: LiveJourney;
  readonly visit: Visit;
}

const NO_REALTIME: rt.IFeedMessage = { header: { gtfsRealtimeVersion: "2.0" } };

const joined = perFeed(() => new WeakMap<rt.IFeedMessage, LiveFeed>());

/** Joins a realtime feed with a schedule once, however often it is asked for. */
export function liveFeed(feed: CodedFeed, { realtime = NO_REALTIME, at }: LiveOptions): LiveFeed {
  const known = joined(feed).get(realtime);
  if (known) return known;
  const live = new LiveFeed(feed, realtime.entity ?? [], instantOf(realtime.header.timestamp) ?? secondsAt(at));
  joined(feed).set(realtime, live);
  return live;
}

export function secondsAt(at: Date | undefined): number {
  return Math.floor((at?.getTime() ?? Date.now()) / 1000);
}

export class LiveFeed {
  readonly vehicles: Vehicle[] = [];
  readonly alerts: { id: string; alert: rt.IAlert }[] = [];
  readonly byTrip = new Map<string, LiveJourney[]>();
  /** Without each journey's last stop, which is no departure. */
  readonly byStop = new Map<string, LiveCall[]>();
  /** The origins of a trip's scheduled runs for which a journey speaks. */
  readonly replaced = new Map<Trip, Set<number>>();
  readonly #byVehicle = new Map<string, LiveJourney[]>();

  constructor(
    private readonly feed: CodedFeed,
    entities: rt.IFeedEntity[],
    private readonly now: number,
  ) {
    const present = entities.filter((entity) => !entity.isDeleted);
    for (const { tripUpdate } of present) if (tripUpdate?.trip) this.#addUpdate(tripUpdate);
    for (const { id, vehicle, alert } of present) {
      if (vehicle) this.#addVehicle(vehicle, id);
      if (alert) this.alerts.push({ id, alert });
    }
  }

  /** Of several updates for one run, the first counts. */
  #addUpdate(update: rt.ITripUpdate): void {
    const journey = journeyOf(this.feed, update, this.now);
    if (!journey || this.#find(journey.tripId, journey.date, journey.startTime)) return;
    const live = this.#add(journey);
    if (!update.vehicle?.id) return;
    live.vehicle = briefOf(this.feed, { vehicle: update.vehicle }, update.vehicle.id);
    append(this.#byVehicle, update.vehicle.id, live);
  }

  /** A vehicle also goes with the later trips whose updates name it. */
  #addVehicle(report: rt.IVehiclePosition, entityId: string): void {
    const brief = briefOf(this.feed, report, entityId);
    const assigned = this.#byVehicle.get(brief.vehicle_id) ?? [];
    const current = report.trip ? this.#journeyUnder(report.trip, assigned) : undefined;
    const vehicle = describeVehicle(this.feed, report, entityId, current?.journey);
    this.vehicles.push(vehicle);
    for (const live of assigned) live.vehicle = brief;
    if (current && (!current.place || assigned.includes(current))) [current.vehicle, current.place] = [brief, vehicle];
  }

  #journeyUnder(descriptor: rt.ITripDescriptor, assigned: LiveJourney[]): LiveJourney | undefined {
    const { tripId, startDate, startTime } = descriptor;
    const fits = ({ journey }: LiveJourney): boolean =>
      journey.tripId === tripId &&
      (!startDate || !journey.date || startDate === journey.date) &&
      (!startTime || !journey.startTime || parseTime(startTime) === parseTime(journey.startTime));
    const run = findRun(this.feed, descriptor, this.now);
    if (!run)
      return assigned.find(fits) ?? this.byTrip.get(tripId ?? "")?.find((live) => !live.journey.replaces && fits(live));
    const known = assigned.find(fits) ?? this.#find(run.trip.id, run.date, run.startTime);
    return known ?? this.#add(scheduledJourney(this.feed, run, "SCHEDULED"));
  }

  #find(tripId: string, date: string, startTime: string): LiveJourney | undefined {
    return this.byTrip.get(tripId)?.find(({ journey }) => journey.date === date && journey.startTime === startTime);
  }

  #add(journey: Journey): LiveJourney {
    const live: LiveJourney = { journey, vehicle: null, place: undefined };
    if (journey.tripId) append(this.byTrip, journey.tripId, live);
    for (const visit of journey.visits.slice(0, -1)) {
      const call = { live, visit };
      append(this.byStop, visit.stopId, call);
      if (visit.assignedStopId) append(this.byStop, visit.assignedStopId, call);
    }
    const run = journey.replaces;
    if (run) this.replaced.set(run.trip, (this.replaced.get(run.trip) ?? new Set<number>()).add(plannedOrigin(run)));
    return live;
  }
}

/** A run that only keeps a headway starts when it likes, and stands for the nearest of the evenly spaced ones. */
function plannedOrigin({ trip, startTime, origin }: Run): number {
  const time = parseTime(startTime) ?? Number.NaN;
  const period = trip.frequencies.find(({ start, end }) => start <= time && time < end);
  if (!period || period.exact) return origin;
  const { start, end, headway } = period;
  const nearest = Math.min(Math.round((time - start) / headway), Math.ceil((end - start) / headway) - 1);
  return origin - time + start + nearest * headway;
}

function append<Value>(groups: Map<string, Value[]>, key: string, value: Value): void {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}

/** The vehicles of a realtime feed, with the names of their routes and stops. */
export function vehicles(feed: CodedFeed, options: LiveOptions): readonly Vehicle[] {
  return liveFeed(feed, options).vehicles;
}
