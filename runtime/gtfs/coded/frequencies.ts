import { rowsOf } from "../calendar.js";
import { parseTime } from "../service-day.js";
import type { CodedFeed } from "./feed.js";

/** A row of frequencies.txt, in seconds. Runs leave from `start` until before `end`. */
export interface Frequency {
  readonly start: number;
  readonly end: number;
  readonly headway: number;
  /** Whether runs leave at fixed times, as with exact_times 1. */
  readonly exact: boolean;
}

/** By trip, in the order of the file. A row that cannot be read counts for nothing. */
export function readFrequencies(feed: CodedFeed): Map<string, Frequency[]> {
  const byTrip = new Map<string, Frequency[]>();
  const fields = ["trip_id", "start_time", "end_time", "headway_secs", "exact_times"];
  for (const [id = "", from = "", to = "", seconds, exact] of rowsOf(feed, "frequencies.txt", fields)) {
    const [start, end, headway] = [parseTime(from), parseTime(to), Number(seconds)];
    if (start === undefined || end === undefined || !Number.isInteger(headway) || headway <= 0) continue;
    const frequencies = byTrip.get(id) ?? [];
    frequencies.push({ start, end, headway, exact: Number(exact) === 1 });
    byTrip.set(id, frequencies);
  }
  return byTrip;
}
