import pl from "nodejs-polars";
import { faults, rule } from "../../rule.js";

const FILE = "fare_transfer_rules.txt";
const UNLIMITED = -1;

export const transferRules = rule({
  codes: {
    fare_transfer_rule_invalid_transfer_count: {
      severity: "ERROR",
      summary: "A transfer count is neither -1 nor positive.",
    },
    fare_transfer_rule_without_transfer_count: {
      severity: "ERROR",
      summary: "A transfer rule within one leg group has no transfer count.",
    },
    fare_transfer_rule_with_forbidden_transfer_count: {
      severity: "ERROR",
      summary: "A transfer rule that is not within one leg group has a transfer count.",
    },
    fare_transfer_rule_duration_limit_without_type: {
      severity: "ERROR",
      summary: "A transfer rule has a duration limit, but does not say how it is measured.",
    },
    fare_transfer_rule_duration_limit_type_without_duration_limit: {
      severity: "ERROR",
      summary: "A transfer rule says how its duration limit is measured, but has none.",
    },
  },
  reads: {
    [FILE]: ["from_leg_group_id", "to_leg_group_id", "transfer_count", "duration_limit", "duration_limit_type"],
  },
  *check({ [FILE]: rules }) {
    const withinGroup = pl.col("from_leg_group_id").eq(pl.col("to_leg_group_id")).fillNull(false);
    const [count, limit, type] = [pl.col("transfer_count"), pl.col("duration_limit"), pl.col("duration_limit_type")];
    const checks = [
      [
        "fare_transfer_rule_invalid_transfer_count",
        "transfer_count",
        withinGroup.and(count.lt(1)).and(count.neq(UNLIMITED)),
      ],
      ["fare_transfer_rule_without_transfer_count", "transfer_count", withinGroup.and(count.isNull())],
      ["fare_transfer_rule_with_forbidden_transfer_count", "transfer_count", withinGroup.not().and(count.isNotNull())],
      ["fare_transfer_rule_duration_limit_without_type", "duration_limit_type", limit.isNotNull().and(type.isNull())],
      [
        "fare_transfer_rule_duration_limit_type_without_duration_limit",
        "duration_limit",
        limit.isNull().and(type.isNotNull()),
      ],
    ] as const;
    for (const [code, field, isFaulty] of checks) yield faults(code, FILE, rules.filter(isFaulty), { field });
  },
});
