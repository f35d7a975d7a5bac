import pl, { type DataFrame } from "nodejs-polars";
import { faults, ROW, rule } from "../../rule.js";
import { CALENDARS, calendarOf, type SharedDay, sharedDays } from "./service-days.js";
import { endsTrip, startsTrip } from "./trip-order.js";

/** A feed that puts all its trips in one block would otherwise have millions of pairs. */
const MAX_OVERLAPS_PER_TRIP = 10;
const ORDER = ["block_id", "arrival_time", "departure_time_last", "trip_id"];

/** A trip with the times of its first and last stop. */
interface Run {
  readonly [ROW]: number;
  readonly trip_id: string;
  readonly block_id: string;
  readonly service_id: string;
  readonly arrival_time: number;
  readonly departure_time: number;
  readonly arrival_time_last: number;
  readonly departure_time_last: number;
}

interface Overlap {
  readonly [ROW]: number;
  readonly trip_id: string;
  readonly other_trip_id: string;
  readonly date: string;
}

export const blockOverlaps = rule({
  codes: {
    block_trips_with_overlapping_stop_times: {
      severity: "ERROR",
      summary: "Two trips of one block are under way at the same time on the same day.",
    },
  },
  reads: {
    "trips.txt": ["trip_id", "service_id", "block_id"],
    "stop_times.txt": ["trip_id", "stop_sequence", "arrival_time", "departure_time"],
    ...CALENDARS,
  },
  toleratesLoss: ["trips.txt", "stop_times.txt"],
  *check(tables, context) {
    const trips = tables["trips.txt"].dropNulls();
    if (trips.height < 2) return;
    const sharedDay = sharedDays(calendarOf(context), tables["calendar.txt"], tables["calendar_dates.txt"]);
    const found = [...overlaps(runsOf(trips, tables["stop_times.txt"]), sharedDay)];
    if (found.length === 0) return;
    const rows = pl.readRecords(found).withColumns(pl.col(ROW).cast(trips.getColumn(ROW).dtype));
    yield faults("block_trips_with_overlapping_stop_times", "trips.txt", rows, {
      field: "block_id",
      details: ["trip_id", "other_trip_id", "date"],
    });
  },
});

/** The trips of the blocks in which times overlap at all, by block and then by time. */
function runsOf(trips: DataFrame, stopTimes: DataFrame): Run[] {
  const times = stopTimes.select("trip_id", "arrival_time", "departure_time");
  const runs = trips
    .unique({ subset: ["trip_id"], keep: "first" })
    .join(times.filter(startsTrip()), { on: "trip_id" })
    .join(times.filter(endsTrip()), { on: "trip_id", suffix: "_last" })
    .dropNulls()
    .sort(ORDER);
  const block = pl.col("block_id");
  const early = pl.col("arrival_time").lt(pl.col("departure_time_last").shift(1));
  const suspects = runs.filter(early.and(block.eq(block.shift(1))));
  const crowded = runs.join(suspects, { on: "block_id", how: "semi" });
  return crowded.sort(ORDER).toRecords() as unknown as Run[];
}

function* overlaps(runs: readonly Run[], sharedDay: SharedDay): Generator<Overlap, void> {
  for (const [index, run] of runs.entries()) {
    for (let next = index + 1, count = 0; count < MAX_OVERLAPS_PER_TRIP; next++) {
      const later = runs[next];
      if (later?.block_id !== run.block_id || later.arrival_time >= run.departure_time_last) break;
      const date = handsOver(run, later) ? undefined : sharedDay(run.service_id, later.service_id);
      if (date === undefined) continue;
      count++;
      yield { [ROW]: run[ROW], trip_id: run.trip_id, other_trip_id: later.trip_id, date };
    }
  }
}

/** Many feeds write the layover between two trips into both. */
function handsOver(run: Run, later: Run): boolean {
  return run.arrival_time_last === later.arrival_time && run.departure_time_last === later.departure_time;
}
