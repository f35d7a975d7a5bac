import pl, { type DataFrame, type Expr } from "nodejs-polars";
import { faults, rule } from "../../rule.js";
import { byTrips, continuesTrip } from "./trip-order.js";

const FILE = "stop_times.txt";
const TIMES = ["arrival_time", "departure_time"] as const;
const WINDOW = ["start_pickup_drop_off_window", "end_pickup_drop_off_window"] as const;

export const missingTimes = rule({
  codes: {
    missing_trip_edge: { severity: "ERROR", summary: "The first or last stop of a trip lacks a time." },
    stop_time_timepoint_without_times: { severity: "ERROR", summary: "A stop marked as a timepoint lacks a time." },
    stop_time_with_only_arrival_or_departure_time: {
      severity: "ERROR",
      summary: "A stop time has an arrival or a departure, but not both.",
    },
  },
  reads: { [FILE]: ["trip_id", "stop_sequence", ...TIMES, ...WINDOW, "timepoint"] },
  toleratesLoss: [FILE],
  *check(views, { tables }) {
    // Most feeds lack no time, and then the other columns need not be typed.
    const times = tables.view(FILE, TIMES);
    const fields = TIMES.filter((field) => times.getColumn(field).nullCount() > 0);
    if (fields.length === 0) return;
    const edge = continuesTrip(1).and(continuesTrip(-1)).not().and(pl.col("trip_id").isNotNull());
    const scheduled = pl.col(WINDOW[0]).isNull().and(pl.col(WINDOW[1]).isNull());
    const marked = views[FILE].withColumns(edge.and(scheduled).alias("edge"));
    for (const field of fields) {
      const untimed = (condition: Expr): DataFrame => marked.filter(pl.col(field).isNull().and(condition));
      const other = pl.col(field === "arrival_time" ? "departure_time" : "arrival_time");
      const shown = { field, details: ["trip_id"] };
      yield faults("missing_trip_edge", FILE, untimed(pl.col("edge")), shown);
      yield faults("stop_time_timepoint_without_times", FILE, untimed(pl.col("timepoint").eq(1)), shown);
      yield faults("stop_time_with_only_arrival_or_departure_time", FILE, untimed(other.isNotNull()), shown);
    }
  },
});

export const timeOrder = rule({
  codes: {
    stop_time_with_arrival_before_previous_departure_time: {
      severity: "ERROR",
      summary: "A trip arrives at a stop before it has left an earlier one.",
    },
  },
  reads: { [FILE]: ["trip_id", "stop_sequence", ...TIMES] },
  toleratesLoss: [FILE],
  *check({ [FILE]: stopTimes }) {
    if (stopTimes.height === 0) return;
    const departure = pl.col("departure_time");
    const isTimed = departure.isNotNull().or(pl.col("arrival_time").isNotNull());
    const goesBack = pl.col("arrival_time").lt(departure.shift(1)).and(continuesTrip(1));
    const early = byTrips(stopTimes, (batch) => batch.lazy().filter(isTimed).filter(goesBack));
    yield faults("stop_time_with_arrival_before_previous_departure_time", FILE, early, {
      field: "arrival_time",
      details: ["trip_id"],
    });
  },
});

export const distanceOrder = rule({
  codes: {
    decreasing_or_equal_stop_time_distance: {
      severity: "ERROR",
      summary: "A stop is no farther along its trip's shape than the stop before it.",
    },
  },
  reads: { [FILE]: ["trip_id", "stop_sequence", "stop_id", "shape_dist_traveled"] },
  toleratesLoss: [FILE],
  *check({ [FILE]: stopTimes }, { hasColumn }) {
    if (!hasColumn(FILE, "shape_dist_traveled")) return;
    const distance = pl.col("shape_dist_traveled");
    // A Flex zone has no place on the shape.
    const isAtStop = pl.col("stop_id").isNotNull();
    const stalls = distance.ltEq(distance.shift(1)).and(continuesTrip(1));
    const stalled = byTrips(stopTimes, (batch) => batch.lazy().filter(isAtStop).filter(stalls));
    yield faults("decreasing_or_equal_stop_time_distance", FILE, stalled, {
      field: "shape_dist_traveled",
      details: ["trip_id"],
    });
  },
});
