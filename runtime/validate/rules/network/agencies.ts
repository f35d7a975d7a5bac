import pl from "nodejs-polars";
import { where } from "../../frames.js";
import { faults, rule } from "../../rule.js";

export const agencyTimeZones = rule({
  codes: {
    inconsistent_agency_timezone: { severity: "ERROR", summary: "An agency has another time zone than the first." },
  },
  reads: { "agency.txt": ["agency_timezone"] },
  *check({ "agency.txt": agencies }) {
    if (agencies.height < 2) return;
    const zone = pl.col("agency_timezone");
    const others = agencies.filter(zone.neq(zone.filter(zone.isNotNull()).first()));
    yield faults("inconsistent_agency_timezone", "agency.txt", others, { field: "agency_timezone" });
  },
});

export const agencyIds = rule({
  codes: {
    missing_required_agency_id: {
      severity: "ERROR",
      summary: "The feed has several agencies, and an agency, route or fare has no agency_id.",
    },
  },
  reads: { "agency.txt": ["agency_id"], "routes.txt": ["agency_id"], "fare_attributes.txt": ["agency_id"] },
  *check(tables) {
    if (tables["agency.txt"].height < 2) return;
    for (const file of ["agency.txt", "routes.txt", "fare_attributes.txt"] as const) {
      yield faults("missing_required_agency_id", file, where(tables[file], "agency_id IS NULL"), {
        field: "agency_id",
      });
    }
  },
});
