import bindings from "gtfs-realtime-bindings";
import { epochSeconds } from "../../gtfs/service-day.js";
import type { StepOptions } from "../../pipeline/step.js";
import { parseWhere, type Where } from "../../schedule/where.js";
import type { FeedEntity } from "../codec.js";
import { builtin, type RealtimeStep } from "../context.js";
import { hasPayload, isCancelled } from "../presence.js";
import type { Run } from "../timetable.js";
import { namedRun, ownEntity, ownId, runKey, scheduledRun, startOf, TRIP } from "./entities.js";
import { perSchedule, selectIds, upcomingRuns } from "./selection.js";
import { isWithin, parseWindow, WINDOW_SETTINGS, type WindowOptions } from "./window.js";

export interface CancelTripsOptions extends StepOptions, WindowOptions {}

/**
 * Cancels the runs of the matching trips that are due to start in the window, whether the vendor mentions them or not.
 *
 * @example
 * export const parade = cancelTrips({ route_id: "R1" }, { from: "2026-05-04T09:00", until: "2026-05-04T13:00" });
 */
export function cancelTrips(where: Where<"trips.txt">, options: CancelTripsOptions = {}): RealtimeStep {
  const conditions = parseWhere(where, "cancelTrips");
  const planOf = perSchedule((timetable, schedule) => {
    const { ids, problem } = selectIds(schedule, "trips.txt", "trip_id", conditions);
    const window = windowIn(timetable.timeZone);
    const isWanted = (run: Run): boolean => ids.has(run.trip.id) && isWithin(window, startOf(run));
    return { timetable, ids, problem, isWanted, upcoming: upcomingRuns(timetable, window.horizon, isWanted) };
  });
  const step = builtin(
    "cancelTrips",
    options,
    (ctx) => {
      const { timetable, ids, problem, isWanted, upcoming } = planOf(ctx);
      if (problem) return ctx.warn(problem);
      const now = epochSeconds(ctx.now);
      const done = new Set<string>();
      ctx.feed.entity = ctx.feed.entity.flatMap((entity) => {
        const trip = entity.tripUpdate?.trip;
        const run = trip && ids.has(namedRun(trip).tripId ?? "") ? scheduledRun(timetable, trip, now) : undefined;
        if (!run || !isWanted(run)) return entity;
        const isRepeat = done.has(runKey(run));
        done.add(runKey(run));
        if (isCancelled(trip)) return entity;
        const cancellation = takeOver(entity, run);
        return [...(hasPayload(entity) ? [entity] : []), ...(isRepeat ? [] : [cancellation])];
      });
      for (const run of upcoming(now)) if (!done.has(runKey(run))) ctx.feed.entity.push(ownEntity("cancelled", run));
    },
    WINDOW_SETTINGS,
  );
  const windowIn = parseWindow(options, "cancelTrips");
  return step;
}

/** Moves the trip update to an entity of our own, so that keepCancellations does not take it for the vendor's word. */
function takeOver(entity: FeedEntity, run: Run): FeedEntity {
  const { tripUpdate, $unknowns } = entity;
  delete entity.tripUpdate;
  if (tripUpdate) {
    const { trip } = tripUpdate;
    delete trip.modifiedTrip;
    trip.tripId = run.trip.id;
    trip.startDate = run.date;
    if (run.trip.frequencies.length > 0) trip.startTime = run.startTime;
    trip.scheduleRelationship = TRIP.CANCELED;
    tripUpdate.stopTimeUpdate = [];
    delete tripUpdate.delay;
  }
  return new bindings.transit_realtime.FeedEntity({ id: ownId("cancelled", run), tripUpdate, $unknowns });
}
