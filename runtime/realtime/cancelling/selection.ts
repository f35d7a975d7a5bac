import type { ReadOnlyDatasets } from "../../gtfs/feed.js";
import { didYouMean } from "../../pipeline/suggest.js";
import { show } from "../../schedule/arguments.js";
import type { Conditions } from "../../schedule/where.js";
import type { RealtimeContext } from "../context.js";
import { type Run, type Timetable, timetableOf } from "../timetable.js";
import { endOf, startOf } from "./entities.js";

export interface Selection {
  ids: Set<string>;
  /** Why there are none. */
  problem?: string;
}

const LOOK_AHEAD = 600;

export function columnOf(schedule: ReadOnlyDatasets, file: string, column: string): string[] {
  const table = schedule[file];
  return table?.columns.includes(column) ? (table.getColumn(column).toArray() as string[]) : [];
}

export function selectIds(schedule: ReadOnlyDatasets, file: string, key: string, conditions: Conditions): Selection {
  const columns = schedule[file]?.columns ?? [];
  const absent = [...conditions.keys()].find((column) => !columns.includes(column));
  if (absent !== undefined) {
    const problem = `${file} has no column "${absent}", so nothing was changed.${didYouMean(absent, columns)}`;
    return { ids: new Set(), problem };
  }
  const masks = [...conditions].map(([column, test]) => columnOf(schedule, file, column).map(matcher(test)));
  const ids = new Set(columnOf(schedule, file, key).filter((_, row) => masks.every((mask) => mask[row])));
  return ids.size > 0 ? { ids } : { ids, problem: `no row of ${file} matches ${show(Object.fromEntries(conditions))}` };
}

function matcher(test: readonly string[] | RegExp): (value: string) => boolean {
  if ("source" in test) return (value) => value.search(test) !== -1;
  const values = new Set(test);
  return (value) => values.has(value);
}

/** Builds a value once for each published schedule, and lets it go with the schedule. */
export function perSchedule<Value>(
  build: (timetable: Timetable, schedule: ReadOnlyDatasets) => Value,
): (ctx: RealtimeContext) => Value {
  const values = new WeakMap<Timetable, Value>();
  return ({ schedule }) => {
    const timetable = timetableOf(schedule);
    const value = values.get(timetable) ?? build(timetable, schedule);
    values.set(timetable, value);
    return value;
  };
}

/** Lists the wanted runs that are in progress or start within the horizon. It searches the timetable only now and then. */
export function upcomingRuns(
  timetable: Timetable,
  horizon: number,
  isWanted: (run: Run) => boolean,
): (now: number) => Run[] {
  let found: { at: number; runs: Run[] } | undefined;
  return (now) => {
    if (!found || now < found.at || now >= found.at + LOOK_AHEAD) {
      found = { at: now, runs: timetable.runsBetween(now, now + horizon + LOOK_AHEAD).filter(isWanted) };
    }
    return found.runs.filter((run) => endOf(run) >= now && startOf(run) <= now + horizon);
  };
}
