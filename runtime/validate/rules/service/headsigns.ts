import pl, { type DataFrame, type Expr } from "nodejs-polars";
import { type Found, faults, ROW, rule } from "../../rule.js";

const CODES = {
  headsign_starts_with_to: { severity: "WARNING", summary: 'A headsign starts with "To" or "Towards".' },
  headsign_repeats_route_name: {
    severity: "WARNING",
    summary: "A headsign is its route's long name, or starts with its short name.",
  },
} as const;
const ROUTE_NAMES = ["route_id", "route_short_name", "route_long_name"];

export const tripHeadsigns = rule({
  codes: CODES,
  reads: { "trips.txt": ["trip_id", "route_id", "trip_headsign"], "routes.txt": ROUTE_NAMES },
  *check({ "trips.txt": trips, "routes.txt": routes }, { hasColumn }) {
    if (hasColumn("trips.txt", "trip_headsign")) yield* judgeSigns("trips.txt", "trip_headsign", trips, routes);
  },
});

export const stopHeadsigns = rule({
  codes: CODES,
  reads: {
    "stop_times.txt": ["trip_id", "stop_headsign"],
    "trips.txt": ["trip_id", "route_id"],
    "routes.txt": ROUTE_NAMES,
  },
  *check(tables, { hasColumn }) {
    if (!hasColumn("stop_times.txt", "stop_headsign")) return;
    const { "stop_times.txt": stopTimes, "trips.txt": trips, "routes.txt": routes } = tables;
    yield* judgeSigns("stop_times.txt", "stop_headsign", stopTimes, routes, trips);
  },
});

/** `trips` leads from the rows to their routes, if they name none. */
function* judgeSigns(
  file: string,
  field: string,
  rows: DataFrame,
  routes: DataFrame,
  trips?: DataFrame,
): Iterable<Found<keyof typeof CODES>> {
  const signed = rows.filter(pl.col(field).isNotNull());
  if (signed.height === 0) return;
  // Each sign is judged once for a trip, not at every stop that shows it.
  const changes = (column: string): Expr => pl.col(column).neq(pl.col(column).shift(1)).fillNull(true);
  const signs = signed.filter(changes("trip_id").or(changes(field)));
  const shown = { field, details: ["trip_id"] };
  const prefixed = signs.filter(pl.col(field).str.contains(/^\s*(to|towards?)[\s:]/i));
  yield faults("headsign_starts_with_to", file, prefixed, shown);
  const routed = trips ? signs.join(trips.drop(ROW), { on: "trip_id" }) : signs;
  yield faults("headsign_repeats_route_name", file, repeatingRoute(routed, field, routes), shown);
}

function repeatingRoute(signs: DataFrame, field: string, routes: DataFrame): DataFrame {
  // A space after each word, so that route 1 is not found in "14th Street".
  const words = (column: string): Expr =>
    pl.concatString([pl.col(column).str.toLowerCase().str.strip(), pl.lit(" ")], "", false);
  const names = routes.select(
    "route_id",
    words("route_long_name").alias("long"),
    words("route_short_name").alias("short"),
  );
  const sign = pl.col("sign");
  return signs
    .withColumns(words(field).alias("sign"))
    .join(names, { on: "route_id" })
    .filter(sign.eq(pl.col("long")).or(sign.str.startsWith(pl.col("short"))));
}
