import pl from "nodejs-polars";
import { faults, rule } from "../../rule.js";

const FILE = "booking_rules.txt";
const [REAL_TIME, SAME_DAY, PRIOR_DAY] = [0, 1, 2];

const MIN = "prior_notice_duration_min";
const MAX = "prior_notice_duration_max";
const LAST_DAY = "prior_notice_last_day";
const LAST_TIME = "prior_notice_last_time";
const START_DAY = "prior_notice_start_day";
const START_TIME = "prior_notice_start_time";
const SERVICE = "prior_notice_service_id";
const PRIOR_NOTICE = [MIN, MAX, LAST_DAY, LAST_TIME, START_DAY, START_TIME, SERVICE] as const;

const FORBIDDEN = [
  ["forbidden_real_time_booking_field_value", REAL_TIME, PRIOR_NOTICE],
  ["forbidden_same_day_booking_field_value", SAME_DAY, [LAST_DAY, LAST_TIME, SERVICE]],
  ["forbidden_prior_day_booking_field_value", PRIOR_DAY, [MIN, MAX]],
] as const;

const REQUIRED = [
  ["missing_prior_notice_duration_min", SAME_DAY, MIN],
  ["missing_prior_notice_last_day", PRIOR_DAY, LAST_DAY],
  ["missing_prior_notice_last_time", PRIOR_DAY, LAST_TIME],
] as const;

export const bookingTypes = rule({
  codes: {
    forbidden_real_time_booking_field_value: {
      severity: "ERROR",
      summary: "A real-time booking rule asks for prior notice.",
    },
    forbidden_same_day_booking_field_value: {
      severity: "ERROR",
      summary: "A same-day booking rule has a last day, a last time or a service.",
    },
    forbidden_prior_day_booking_field_value: {
      severity: "ERROR",
      summary: "A prior-day booking rule gives its notice in minutes.",
    },
    missing_prior_notice_duration_min: { severity: "ERROR", summary: "A same-day booking rule has no minimum notice." },
    missing_prior_notice_last_day: { severity: "ERROR", summary: "A prior-day booking rule has no last day to book." },
    missing_prior_notice_last_time: {
      severity: "ERROR",
      summary: "A prior-day booking rule has no last time to book.",
    },
  },
  reads: { [FILE]: ["booking_type", ...PRIOR_NOTICE] },
  *check({ [FILE]: rules }) {
    const type = pl.col("booking_type");
    for (const [code, bookingType, fields] of FORBIDDEN) {
      // A row counts once, under the first of its forbidden fields.
      let rest = rules.filter(type.eq(bookingType));
      for (const field of fields) {
        yield faults(code, FILE, rest.filter(pl.col(field).isNotNull()), { field });
        rest = rest.filter(pl.col(field).isNull());
      }
    }
    for (const [code, bookingType, field] of REQUIRED) {
      yield faults(code, FILE, rules.filter(type.eq(bookingType).and(pl.col(field).isNull())), { field });
    }
  },
});

export const bookingPeriods = rule({
  codes: {
    invalid_prior_notice_duration_min: {
      severity: "ERROR",
      summary: "A booking rule's minimum notice is longer than its maximum.",
    },
    prior_notice_last_day_after_start_day: {
      severity: "ERROR",
      summary: "Booking closes on an earlier day than it opens.",
    },
    forbidden_prior_notice_start_day: {
      severity: "ERROR",
      summary: "A booking rule has both a start day and a maximum notice.",
    },
    forbidden_prior_notice_start_time: {
      severity: "ERROR",
      summary: "A booking rule has a start time but no start day.",
    },
    missing_prior_notice_start_time: {
      severity: "ERROR",
      summary: "A booking rule has a start day but no start time.",
    },
  },
  reads: { [FILE]: [MIN, MAX, LAST_DAY, START_DAY, START_TIME] },
  *check({ [FILE]: rules }) {
    const [max, day, time] = [pl.col(MAX), pl.col(START_DAY), pl.col(START_TIME)];
    const checks = [
      ["invalid_prior_notice_duration_min", MIN, pl.col(MIN).gt(max)],
      ["prior_notice_last_day_after_start_day", LAST_DAY, pl.col(LAST_DAY).gt(day)],
      ["forbidden_prior_notice_start_day", START_DAY, day.isNotNull().and(max.isNotNull())],
      ["forbidden_prior_notice_start_time", START_TIME, time.isNotNull().and(day.isNull())],
      ["missing_prior_notice_start_time", START_TIME, time.isNull().and(day.isNotNull())],
    ] as const;
    for (const [code, field, isFaulty] of checks) yield faults(code, FILE, rules.filter(isFaulty), { field });
  },
});
