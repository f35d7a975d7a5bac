import { type Found, fileFault, type Rule, rule } from "./rule.js";

/** Faults that make a feed useless, whoever brought them in. Finding them parses no table. */
const ESSENTIAL_CODES: readonly string[] = [
  "missing_required_file",
  "missing_calendar_and_calendar_date_files",
  "no_trips",
];

export function findsEssentials({ codes }: Rule): boolean {
  return ESSENTIAL_CODES.some((code) => code in codes);
}

/** Translations make feed_info.txt a required file, but a schedule works without it. */
export function isEssential({ code, file }: Found): boolean {
  return ESSENTIAL_CODES.includes(code) && file !== "feed_info.txt";
}

/** The gate's own rule: the reference allows a schedule without trips. */
export const hasTrips = rule({
  codes: { no_trips: { severity: "ERROR", summary: "It has no rows, so there are no trips." } },
  reads: { "trips.txt": [], "stop_times.txt": [] },
  *check(_, { feed }) {
    const empty = ["trips.txt", "stop_times.txt"].find((file) => feed.has(file) && !feed.hasRows(file));
    if (empty) yield fileFault("no_trips", empty);
  },
});
