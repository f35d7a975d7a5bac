import type { DataFrame } from "nodejs-polars";
import { claimId } from "../../gtfs/claim-id.js";
import { at, cells, filled, numbers, sequences, texts } from "../../gtfs/sequences.js";
import { formatTime, parseTime, secondsOf } from "../../gtfs/time.js";
import { givenTimes } from "./interpolate.js";

export const TIME_FIELDS = [
  "arrival_time",
  "departure_time",
  "start_pickup_drop_off_window",
  "end_pickup_drop_off_window",
];

/** A trip, from its first departure to its last arrival. */
export interface TripSpan {
  readonly id: string;
  readonly start: number;
  readonly end: number;
}

/** One departure of a trip in frequencies.txt. */
export interface Run extends TripSpan {
  /** Seconds to add to the template's times. */
  readonly shift: number;
  readonly isExact: boolean;
}

/** By the id of their template, earliest first. */
export type Runs = ReadonlyMap<string, readonly Run[]>;

/** Leaves out a trip that lacks a time at either end, or has one that cannot be read. */
export function tripSpans(stopTimes: DataFrame): Map<string, TripSpan> {
  const { arrivals, departures } = givenTimes(stopTimes);
  const malformed = new Set<number>();
  for (const field of TIME_FIELDS.filter((name) => stopTimes.columns.includes(name))) {
    const isFilled = filled(cells(stopTimes, field));
    numbers(cells(stopTimes, field), secondsOf).forEach((time, row) => {
      if (isFilled[row] && Number.isNaN(time)) malformed.add(row);
    });
  }
  const spans = new Map<string, TripSpan>();
  for (const [id, rows] of sequences(stopTimes, "trip_id", "stop_sequence")) {
    const [start, end] = [at(departures, at(rows, 0)), at(arrivals, at(rows, rows.length - 1))];
    if (!Number.isNaN(start + end) && !rows.some((row) => malformed.has(row))) spans.set(id, { id, start, end });
  }
  return spans;
}

/** The runs of each template that can be expanded in full. Their ids are added to `taken`. */
export function planRuns(frequencies: DataFrame, templates: ReadonlyMap<string, TripSpan>, taken: Set<string>): Runs {
  const [starts = [], ends = [], headways = [], exact = []] = [
    "start_time",
    "end_time",
    "headway_secs",
    "exact_times",
  ].map((field) => texts(frequencies, field));
  const runs = new Map<string, Run[]>();
  for (const [id, rows] of sequences(frequencies, "trip_id", "start_time")) {
    const template = templates.get(id);
    const windows = rows.map((row) =>
      departuresIn(starts[row], ends[row], headways[row])?.map((start) => [start, Number(exact[row]) === 1] as const),
    );
    if (!template || !windows.every((window) => window !== undefined)) continue;
    // Windows that overlap can name one departure twice.
    const departures = [...new Map(windows.flat())].sort(([a], [b]) => a - b);
    const own = departures.map(([start, isExact]) => {
      const shift = start - template.start;
      const runId = claimId(`${id}_${formatTime(start).replaceAll(":", "")}`, taken);
      return { id: runId, start, end: template.end + shift, shift, isExact };
    });
    if (own.length > 0) runs.set(id, own);
  }
  return runs;
}

function departuresIn(startText = "", endText = "", headwayText = ""): number[] | undefined {
  const [start, end, headway] = [parseTime(startText), parseTime(endText), Number(headwayText)];
  if (start === undefined || end === undefined || end < start) return undefined;
  if (!Number.isInteger(headway) || headway <= 0) return undefined;
  return Array.from({ length: Math.ceil((end - start) / headway) }, (_, index) => start + index * headway);
}
