import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import type { FeedEntity, FeedMessage } from "../codec.js";
import { has } from "../presence.js";
import type { Run, Timetable } from "../timetable.js";

const { FeedEntity: Entity, TripDescriptor, TripUpdate } = bindings.transit_realtime;

export const TRIP: typeof rt.TripDescriptor.ScheduleRelationship = TripDescriptor.ScheduleRelationship;

/** An entity's id tells our word from the vendor's. Unlike memory, it lasts through a restart in `ctx.previous`. */
const OWN_PREFIX = "gtfs-pipeline:";

export type Purpose = "cancelled" | "missing" | "skipping";

export function isOwn(entity: FeedEntity): boolean {
  return entity.id.startsWith(OWN_PREFIX);
}

/** Whether it describes a trip on top of the schedule, even if it borrows a scheduled trip's id. */
function isExtra({ scheduleRelationship: kind }: rt.ITripDescriptor): boolean {
  return kind === TRIP.NEW || kind === TRIP.ADDED || kind === TRIP.DUPLICATED;
}

/** A trip on a detour names its run in `modified_trip` alone. */
export function namedRun(trip: rt.ITripDescriptor): rt.ITripDescriptor {
  const modified = trip.modifiedTrip;
  if (trip.tripId || !modified?.affectedTripId) return trip;
  return {
    tripId: modified.affectedTripId,
    ...(modified.startDate ? { startDate: modified.startDate } : {}),
    ...(modified.startTime ? { startTime: modified.startTime } : {}),
  };
}

export function scheduledRun(
  timetable: Timetable,
  trip: rt.ITripDescriptor | null | undefined,
  now: number,
): Run | undefined {
  return trip && !isExtra(trip) ? timetable.runOf(namedRun(trip), now) : undefined;
}

export function runKey({ trip, date, startTime }: Run): string {
  return `${date}:${trip.frequencies.length > 0 ? startTime : ""}:${trip.id}`;
}

export function startOf(run: Run): number {
  return run.origin + run.trip.start;
}

export function endOf(run: Run): number {
  return run.origin + run.trip.end;
}

export function ownId(purpose: Purpose, run: Run): string {
  return `${OWN_PREFIX}${purpose}:${runKey(run)}`;
}

/** It has no timestamp, because nothing was measured. */
export function ownEntity(
  purpose: Purpose,
  run: Run,
  stopTimeUpdate: rt.TripUpdate.IStopTimeUpdate[] = [],
): FeedEntity {
  const trip = new TripDescriptor({
    tripId: run.trip.id,
    routeId: run.trip.routeId,
    startDate: run.date,
    startTime: run.trip.frequencies.length > 0 ? run.startTime : undefined,
    scheduleRelationship: purpose === "skipping" ? TRIP.SCHEDULED : TRIP.CANCELED,
  });
  return new Entity({ id: ownId(purpose, run), tripUpdate: new TripUpdate({ trip, stopTimeUpdate }) });
}

/** Makes way for a cancellation of each of these runs, since a run may have only one trip update. */
export function dropOwnUpdates(feed: FeedMessage, runs: readonly Run[]): void {
  if (runs.length === 0) return;
  const purposes: Purpose[] = ["cancelled", "missing", "skipping"];
  const ids = new Set(runs.flatMap((run) => purposes.map((purpose) => ownId(purpose, run))));
  feed.entity = feed.entity.filter(({ id }) => !ids.has(id));
}

export function timestampOf({ header }: FeedMessage): number | undefined {
  return has(header, "timestamp") ? Number(header.timestamp) : undefined;
}
