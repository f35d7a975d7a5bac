import { at } from "../../gtfs/at.js";
import type { CodedFeed } from "../../gtfs/coded/feed.js";
import type { Run } from "../stats/runs.js";

/** A vehicle at a stop. */
export interface Visit {
  readonly run: Run;
  /** The row in stop_times.txt. */
  readonly call: number;
  /** When it leaves, in seconds of the service day. NaN if not even an estimate can be had. */
  readonly time: number;
}

export function visitOf(feed: CodedFeed, run: Run, call: number): Visit {
  return { run, call, time: departureOf(feed, call) + run.shift };
}

/** In no order. `runsByTrip` says which trips count. */
export function visitsAt(feed: CodedFeed, stopId: string, runsByTrip: ReadonlyMap<string, Run[]>): Visit[] {
  const { calls } = feed;
  const visits: Visit[] = [];
  for (const call of calls.stopIds.rowsOf(stopId)) {
    const runs = runsByTrip.get(calls.tripIds.at(call));
    if (!runs || !(calls.sequence(call) >= 0)) continue;
    const departure = departureOf(feed, call);
    for (const run of runs) visits.push({ run, call, time: departure + run.shift });
  }
  return visits;
}

/** Stops without times are spread evenly between their timed neighbours. */
function departureOf({ calls }: CodedFeed, call: number): number {
  const isTimed = (row: number): boolean => !Number.isNaN(calls.departure(row));
  if (isTimed(call)) return calls.departure(call);
  const rows = calls.ofTrip(calls.tripIds.at(call));
  const index = rows.indexOf(call);
  const before = rows.subarray(0, index).findLastIndex(isTimed);
  const ahead = rows.subarray(index).findIndex(isTimed);
  if (before < 0 || ahead < 0) return Number.NaN;
  const [left, reached] = [calls.departure(at(rows, before)), calls.arrival(at(rows, index + ahead))];
  return Math.round(left + ((index - before) / (index + ahead - before)) * (reached - left));
}
