import { where } from "../../frames.js";
import { faults, rule } from "../../rule.js";

const ROLES = ["is_producer", "is_operator", "is_authority"] as const;

export const attributionRoles = rule({
  codes: {
    attribution_without_role: {
      severity: "WARNING",
      summary: "An attribution is neither producer, operator nor authority.",
    },
  },
  reads: { "attributions.txt": ROLES },
  *check({ "attributions.txt": attributions }) {
    const idle = where(attributions, ROLES.map((role) => `COALESCE(${role}, 0) <> 1`).join(" AND "));
    yield faults("attribution_without_role", "attributions.txt", idle, { field: "is_producer" });
  },
});
