import pl, { type Series } from "nodejs-polars";
import type { Feed } from "../gtfs/feed.js";
import { at, cells, numbers } from "../gtfs/sequences.js";
import { secondsOf } from "../gtfs/time.js";
import { memo } from "./memo.js";

/** A trip's visit to a stop. Times are seconds of the service day, and undefined at a stop that has none. */
export interface Call {
  /** Empty where a flexible trip serves an area. */
  readonly stopId: string;
  readonly sequence: number;
  readonly arrival: number | undefined;
  readonly departure: number | undefined;
}

const COLUMNS = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"];
const TRIPS_KEPT = 20_000;

/** stop_times.txt in 24 bytes a row. Only the trips that are asked for become objects. */
export class StopTimes {
  private readonly tripCodes: Map<string, number>;
  /** Row numbers, trip by trip. Those of trip `n` go from `offsets[n]` up to `offsets[n + 1]`. */
  private readonly rows: Uint32Array;
  private readonly offsets: Uint32Array;
  private readonly stops: Coded;
  private readonly sequences: Float64Array;
  /** 32-bit floats are exact up to 4,660 hours, and have NaN for a missing time. */
  private readonly arrivals: Float32Array;
  private readonly departures: Float32Array;

  constructor(feed: Feed) {
    const table = feed.select("stop_times.txt", COLUMNS);
    const trips = encode(cells(table, "trip_id"));
    this.tripCodes = new Map(trips.values.map((id, code) => [id, code]));
    [this.rows, this.offsets] = groupRows(trips);
    this.stops = encode(cells(table, "stop_id"));
    this.sequences = numbers(cells(table, "stop_sequence"));
    this.arrivals = new Float32Array(numbers(cells(table, "arrival_time"), secondsOf));
    this.departures = new Float32Array(numbers(cells(table, "departure_time"), secondsOf));
  }

  readonly calls: (tripId: string) => readonly Call[] = memo(TRIPS_KEPT, (tripId: string) =>
    Array.from(this.rowsOf(tripId), (row) => this.call(row))
      .filter(({ sequence }) => Number.isInteger(sequence) && sequence >= 0)
      .sort((a, b) => a.sequence - b.sequence),
  );

  /** The first departure and the last arrival. NaN for a trip without times. */
  span(tripId: string): { start: number; end: number } {
    let first: Call | undefined;
    let last: Call | undefined;
    for (const row of this.rowsOf(tripId)) {
      const call = this.call(row);
      if (call.arrival === undefined || Number.isNaN(call.sequence)) continue;
      if (!first || call.sequence < first.sequence) first = call;
      if (!last || call.sequence >= last.sequence) last = call;
    }
    const start = first?.departure ?? Number.NaN;
    return { start, end: Math.max(start, last?.arrival ?? Number.NaN) };
  }

  private rowsOf(tripId: string): Uint32Array {
    const code = this.tripCodes.get(tripId);
    return code === undefined ? new Uint32Array() : this.rows.subarray(this.offsets[code], this.offsets[code + 1]);
  }

  private call(row: number): Call {
    const arrival = timeAt(this.arrivals, row);
    const departure = timeAt(this.departures, row);
    return {
      stopId: this.stops.values[at(this.stops.codes, row)] ?? "",
      sequence: at(this.sequences, row),
      arrival: arrival ?? departure,
      departure: departure ?? arrival,
    };
  }
}

function timeAt(times: Float32Array, row: number): number | undefined {
  const time = at(times, row);
  // Rounding changes no value. It makes the engine hold it as an integer, rather than as a float in a box of its own.
  return Number.isNaN(time) ? undefined : Math.round(time);
}

/** A column's distinct values, and for each row the position of its value among them. */
interface Coded {
  values: string[];
  codes: Uint32Array;
}

function encode(column: Series): Coded {
  const codes = new Uint32Array(column.length);
  if (column.length === 0) return { values: [], codes };
  const frame = pl.DataFrame([column.alias("value")]).withRowIndex("row");
  const firstRows = frame.select(pl.col("row").min().over("value").alias("first")).toSeries(0);
  let next = 0;
  numbers(firstRows, (row) => row).forEach((first, row) => {
    codes[row] = first === row ? next++ : at(codes, first);
  });
  return { values: column.unique(true).toArray() as string[], codes };
}

/** A counting sort, since a trip's rows may be anywhere in the file. */
function groupRows({ values, codes }: Coded): [rows: Uint32Array, offsets: Uint32Array] {
  const offsets = new Uint32Array(values.length + 1);
  for (const code of codes) offsets[code + 1] = at(offsets, code + 1) + 1;
  for (let code = 1; code < offsets.length; code++) offsets[code] = at(offsets, code) + at(offsets, code - 1);
  const free = offsets.slice();
  const rows = new Uint32Array(codes.length);
  codes.forEach((code, row) => {
    rows[at(free, code)] = row;
    free[code] = at(free, code) + 1;
  });
  return [rows, offsets];
}
