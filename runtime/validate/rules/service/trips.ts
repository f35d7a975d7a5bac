import pl from "nodejs-polars";
import { faults, rule } from "../../rule.js";
import { continuesTrip, startsTrip } from "./trip-order.js";

const FERRY = 4;

export const tripUsage = rule({
  codes: {
    unusable_trip: { severity: "WARNING", summary: "A trip has fewer than two stop times, so nobody can ride it." },
    unused_trip: { severity: "WARNING", summary: "A trip has no stop times." },
  },
  reads: { "trips.txt": ["trip_id"], "stop_times.txt": ["trip_id"] },
  *check({ "trips.txt": trips, "stop_times.txt": stopTimes }, { hasColumn }) {
    if (!hasColumn("stop_times.txt", "trip_id")) return;
    const used = stopTimes.select("trip_id", continuesTrip(-1).alias("goes_on")).filter(startsTrip());
    const unusable = trips.dropNulls().join(used.filter(pl.col("goes_on")), { on: "trip_id", how: "anti" });
    if (unusable.height === 0) return;
    const unused = unusable.join(used, { on: "trip_id", how: "anti" });
    yield faults("unusable_trip", "trips.txt", unusable, { field: "trip_id" });
    yield faults("unused_trip", "trips.txt", unused, { field: "trip_id" });
  },
});

export const ferryBikes = rule({
  codes: {
    missing_bike_allowance: { severity: "WARNING", summary: "A ferry trip does not say whether it takes bicycles." },
  },
  reads: { "trips.txt": ["trip_id", "route_id", "bikes_allowed"], "routes.txt": ["route_id", "route_type"] },
  *check({ "trips.txt": trips, "routes.txt": routes }) {
    const ferries = routes.filter(pl.col("route_type").eq(FERRY));
    if (ferries.height === 0) return;
    const silent = trips
      .join(ferries, { on: "route_id", how: "semi" })
      .filter(pl.col("bikes_allowed").fillNull(0).isIn([1, 2]).not());
    yield faults("missing_bike_allowance", "trips.txt", silent, { field: "bikes_allowed", details: ["trip_id"] });
  },
});
