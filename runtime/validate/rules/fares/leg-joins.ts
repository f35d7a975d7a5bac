import pl from "nodejs-polars";
import { faults, rule } from "../../rule.js";

const FILE = "fare_leg_join_rules.txt";

export const legJoinStops = rule({
  codes: { missing_required_field: { severity: "ERROR", summary: "A field that must have a value is empty." } },
  reads: { [FILE]: ["from_stop_id", "to_stop_id"] },
  *check({ [FILE]: rules }) {
    for (const [field, otherEnd] of [
      ["from_stop_id", "to_stop_id"],
      ["to_stop_id", "from_stop_id"],
    ] as const) {
      const rows = rules.filter(pl.col(field).isNull().and(pl.col(otherEnd).isNotNull()));
      yield faults("missing_required_field", FILE, rows, { field });
    }
  },
});
