import type { transit_realtime as rt } from "gtfs-realtime-bindings";
import { parseTime } from "../../gtfs/service-day.js";
import type { FeedMessage } from "../codec.js";
import { isCancelled } from "../presence.js";
import type { Run, Timetable } from "../timetable.js";
import { isOwn, namedRun, TRIP } from "./entities.js";

/**
 * What the vendor speaks of in one feed. Doubt counts as a mention: start dates are not compared, since vendors get
 * them wrong after midnight, and a trip that cannot be identified may be any run of its route.
 */
export class Mentions {
  /** The routes with live data. A cancellation is none: dispatchers enter those for untracked routes too. */
  readonly liveRoutes = new Set<string>();
  private readonly trips = new Set<string>();
  private readonly departures = new Set<string>();
  private readonly doubtfulRoutes = new Set<string>();

  constructor(
    feed: FeedMessage,
    private readonly timetable: Timetable,
  ) {
    for (const entity of feed.entity) {
      if (isOwn(entity)) continue;
      if (entity.tripUpdate) this.add(entity.tripUpdate.trip);
      if (entity.vehicle?.trip) this.add(entity.vehicle.trip);
    }
  }

  includes({ trip, origin, date }: Run): boolean {
    if (this.trips.has(trip.id) || this.doubtfulRoutes.has(trip.routeId)) return true;
    return this.departures.has(`${origin + trip.start - this.timetable.dayStart(date)}:${trip.id}`);
  }

  private add(descriptor: rt.ITripDescriptor): void {
    if (descriptor.scheduleRelationship === TRIP.DUPLICATED) return;
    const { tripId, routeId, startTime } = namedRun(descriptor);
    const trip = tripId ? this.timetable.trip(tripId) : undefined;
    if (!trip) {
      if (routeId) this.doubtfulRoutes.add(routeId);
      return;
    }
    if (!isCancelled(descriptor)) this.liveRoutes.add(trip.routeId);
    const departure = trip.frequencies.length > 0 && startTime ? parseTime(startTime) : undefined;
    if (departure === undefined) this.trips.add(trip.id);
    else this.departures.add(`${departure}:${trip.id}`);
  }
}
