import { feedBehind, type ReadOnlyDatasets } from "../../gtfs/datasets.js";
import { memo } from "../../pipeline/memo.js";
import type { IdRewrite } from "../ids.js";
import { timetableOf } from "../timetable.js";
import { alignCalls, type CallPlan } from "./call-plan.js";
import type { Planner } from "./follow.js";

const PLANS_KEPT = 20_000;

/** Follows what the schedule steps did to each trip's calls, by comparing the trip with what it was upstream. */
export function upstreamPlanner(upstream: ReadOnlyDatasets, schedule: ReadOnlyDatasets, rewrite: IdRewrite): Planner {
  const timetable = timetableOf(upstream);
  const isUntouched = sameStopTimes(upstream, schedule);
  const compare = memo(PLANS_KEPT, (tripId: string): { plan: CallPlan; differs: boolean } | undefined => {
    const [trip, published] = [timetable.trip(tripId), timetableOf(schedule).trip(rewrite("trip", tripId))];
    if (!trip || !published) return undefined;
    const calls = alignCalls(trip.calls, published.calls, (id) => rewrite("stop", id));
    const sequences = calls.map((call) => call?.sequence);
    const first = calls.findIndex((call) => call !== undefined);
    const start = trip.calls[first]?.departure ?? published.start;
    const startsLater = first > 0 && start > trip.start ? start - trip.start : 0;
    const differs = trip.calls.some(({ sequence }, index) => sequence !== sequences[index]);
    return { plan: { timetable, trip, sequences, hasOldIds: true, startsLater }, differs };
  });
  return (tripId, losesStop) => {
    const comparison = isUntouched && !losesStop ? undefined : compare(tripId);
    return comparison?.differs || losesStop ? comparison?.plan : undefined;
  };
}

/** Spares most pipelines the reading of two large tables. */
function sameStopTimes(...schedules: ReadOnlyDatasets[]): boolean {
  const [a, b] = schedules.map((schedule) => feedBehind(schedule)?.members.get("stop_times.txt"));
  return a?.crc32 === b?.crc32 && a?.size === b?.size;
}

/** Takes the calls as they are published. `hasGaps` says that the schedule steps removed some. */
export function publishedPlanner(schedule: ReadOnlyDatasets, rewrite: IdRewrite, hasGaps = false): Planner {
  const timetable = timetableOf(schedule);
  return (tripId, losesStop) => {
    const trip = losesStop || hasGaps ? timetable.trip(rewrite("trip", tripId)) : undefined;
    return trip && { timetable, trip, sequences: trip.calls.map((call) => call.sequence), hasOldIds: false, hasGaps };
  };
}

/** Hides the calls at stops that the published schedule still has. */
export function hidingPlanner(schedule: ReadOnlyDatasets, rewrite: IdRewrite): Planner {
  const timetable = timetableOf(schedule);
  const planOf = memo(PLANS_KEPT, (tripId: string): CallPlan | undefined => {
    const trip = timetable.trip(tripId) ?? timetable.trip(rewrite("trip", tripId));
    if (!trip) return undefined;
    const sequences = trip.calls.map((call) => (rewrite("stop", call.stopId) === null ? undefined : call.sequence));
    return { timetable, trip, sequences, hasOldIds: true };
  });
  return (tripId, losesStop) => {
    const plan = planOf(tripId);
    return losesStop || plan?.sequences.includes(undefined) ? plan : undefined;
  };
}
