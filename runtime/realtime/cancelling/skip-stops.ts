import type { transit_realtime as rt } from "gtfs-realtime-bindings";
import type { ReadOnlyDatasets } from "../../gtfs/feed.js";
import { epochSeconds } from "../../gtfs/service-day.js";
import { distinct, filterRows, isAmong } from "../../gtfs/table.js";
import type { StepOptions } from "../../pipeline/step.js";
import { wrongArgument } from "../../schedule/arguments.js";
import { parseWhere, type Where } from "../../schedule/where.js";
import { builtin, type RealtimeContext, type RealtimeStep } from "../context.js";
import { isCancelled } from "../presence.js";
import type { Run, Timetable } from "../timetable.js";
import { endOf, namedRun, ownEntity, runKey, scheduledRun, startOf, TRIP } from "./entities.js";
import { columnOf, perSchedule, selectIds, upcomingRuns } from "./selection.js";
import { type IsClosed, skipCalls, skipListedCalls, stopOf } from "./skip-calls.js";
import { isWithin, parseWindow, WINDOW_SETTINGS, type Window, type WindowOptions } from "./window.js";

export interface SkipStopsOptions extends StepOptions, WindowOptions {
  /** Adds no trip update for a run that the vendor has not mentioned. */
  onlyReported?: boolean;
}

interface Closure {
  timetable: Timetable;
  window: Window;
  stops: Set<string>;
  /** The trips that are scheduled to call at the stops. */
  trips: Set<string>;
  upcoming(now: number): Run[];
}

/**
 * Marks the calls at the matching stops as skipped, where the vehicle is expected in the window. A station stands for
 * its platforms. The predictions for other stops stay as they were.
 *
 * @example
 * export const roadworks = skipStops({ stop_id: "S2" }, { from: "2026-05-04", until: "2026-05-08" });
 */
export function skipStops(where: Where<"stops.txt">, options: SkipStopsOptions = {}): RealtimeStep {
  const conditions = parseWhere(where, "skipStops");
  const closureOf = perSchedule((timetable, schedule) => {
    const { ids, problem } = selectIds(schedule, "stops.txt", "stop_id", conditions);
    return problem ?? planClosure(timetable, schedule, ids, windowIn(timetable.timeZone));
  });
  const run = (ctx: RealtimeContext): void => {
    const closure = closureOf(ctx);
    if (typeof closure === "string") ctx.warn(closure);
    else close(ctx, closure, onlyReported);
  };
  const step = builtin("skipStops", options, run, [...WINDOW_SETTINGS, "onlyReported"]);
  const windowIn = parseWindow(options, "skipStops");
  const { onlyReported = false } = options;
  if (typeof onlyReported !== "boolean")
    throw wrongArgument('skipStops: "onlyReported"', "true or false", onlyReported);
  return step;
}

function planClosure(timetable: Timetable, schedule: ReadOnlyDatasets, ids: Set<string>, window: Window): Closure {
  const parents = columnOf(schedule, "stops.txt", "parent_station");
  const stops = new Set(
    columnOf(schedule, "stops.txt", "stop_id").filter((id, row) => ids.has(id) || ids.has(parents[row] ?? "")),
  );
  const trips = new Set(tripsCallingAt(schedule, stops));
  const isWanted = (run: Run): boolean =>
    trips.has(run.trip.id) && startOf(run) < window.until && endOf(run) >= window.from;
  return { timetable, window, stops, trips, upcoming: upcomingRuns(timetable, window.horizon, isWanted) };
}

function tripsCallingAt(schedule: ReadOnlyDatasets, stops: Set<string>): string[] {
  const table = schedule["stop_times.txt"];
  if (!table?.columns.includes("stop_id")) return [];
  const calls = filterRows(table.select("trip_id"), isAmong(table.getColumn("stop_id"), [...stops]));
  return distinct(calls.getColumn("trip_id"));
}

function close({ feed, now: date }: RealtimeContext, closure: Closure, onlyReported: boolean): void {
  const { timetable, window, stops, trips } = closure;
  const now = epochSeconds(date);
  const isClosed: IsClosed = (stopId, time) => stops.has(stopId) && isWithin(window, time ?? now);
  const isAffected = ({ trip, stopTimeUpdate }: rt.ITripUpdate): boolean =>
    trips.has(namedRun(trip).tripId ?? "") || (stopTimeUpdate ?? []).some((call) => stops.has(stopOf(call) ?? ""));
  const reported = new Set<string>();
  for (const { tripUpdate: update } of feed.entity) {
    if (!update || !isAffected(update)) continue;
    const run = scheduledRun(timetable, update.trip, now);
    if (run) reported.add(runKey(run));
    if (isCancelled(update.trip)) continue;
    const hasOwnCalls = update.trip.modifiedTrip || update.trip.scheduleRelationship === TRIP.REPLACEMENT;
    if (run && !hasOwnCalls) update.stopTimeUpdate = skipCalls(run, update, isClosed);
    else skipListedCalls(update.stopTimeUpdate ?? [], isClosed);
  }
  if (onlyReported) return;
  for (const run of closure.upcoming(now)) {
    const skipped = reported.has(runKey(run)) ? [] : skipCalls(run, {}, isClosed);
    if (skipped.length > 0) feed.entity.push(ownEntity("skipping", run, skipped));
  }
}
