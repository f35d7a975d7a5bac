import pl, { type DataFrame, type Expr } from "nodejs-polars";
import { faults, ROW, rule } from "../../rule.js";

const HEADSIGNS = [
  ["trips.txt", "trip_headsign"],
  ["stop_times.txt", "stop_headsign"],
] as const;

export const headsigns = rule({
  codes: {
    headsign_starts_with_to: { severity: "WARNING", summary: 'A headsign starts with "To" or "Towards".' },
    headsign_repeats_route_name: {
      severity: "WARNING",
      summary: "A headsign is its route's long name, or starts with its short name.",
    },
  },
  reads: {
    "trips.txt": ["trip_id", "route_id", "trip_headsign"],
    "stop_times.txt": ["trip_id", "stop_headsign"],
    "routes.txt": ["route_id", "route_short_name", "route_long_name"],
  },
  *check(tables, { hasColumn }) {
    for (const [file, field] of HEADSIGNS) {
      if (!hasColumn(file, field)) continue;
      const signed = tables[file].filter(pl.col(field).isNotNull());
      if (signed.height === 0) continue;
      // Each sign is judged once for a trip, not at every stop that shows it.
      const changes = (column: string): Expr => pl.col(column).neq(pl.col(column).shift(1)).fillNull(true);
      const signs = signed.filter(changes("trip_id").or(changes(field)));
      const shown = { field, details: ["trip_id"] };
      const prefixed = signs.filter(pl.col(field).str.contains(/^\s*(to|towards?)[\s:]/i));
      yield faults("headsign_starts_with_to", file, prefixed, shown);
      const routed = file === "trips.txt" ? signs : signs.join(tables["trips.txt"].drop(ROW), { on: "trip_id" });
      yield faults("headsign_repeats_route_name", file, repeatingRoute(routed, field, tables["routes.txt"]), shown);
    }
  },
});

function repeatingRoute(signs: DataFrame, field: string, routes: DataFrame): DataFrame {
  // A space after each word, so that route 1 is not found in "14th Street".
  const words = (column: string): Expr =>
    pl.concatString([pl.col(column).str.toLowerCase().str.strip(), pl.lit(" ")], "", false);
  const sign = words(field);
  return signs
    .join(routes.drop(ROW), { on: "route_id" })
    .filter(sign.eq(words("route_long_name")).or(sign.str.startsWith(words("route_short_name"))));
}
