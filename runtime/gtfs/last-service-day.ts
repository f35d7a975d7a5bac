import type { Feed } from "./feed.js";
import { distinct } from "./table.js";

const DAY_MS = 86_400_000;
const WEEKDAYS = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];

/** The last day on which a trip runs, as YYYY-MM-DD. Rows with a malformed date count for nothing. */
export function lastServiceDay(feed: Feed): string | undefined {
  const tripServices = feed.column("trips.txt", "service_id");
  const used = new Set(tripServices ? distinct(tripServices) : []);
  const removed = new Set<string>();
  let last = Number.NEGATIVE_INFINITY;

  for (const [service = "", date, type] of rows(feed, "calendar_dates.txt", ["service_id", "date", "exception_type"])) {
    const day = parseDay(date);
    if (day === undefined || !used.has(service)) continue;
    if (Number(type) === 1) last = Math.max(last, day);
    if (Number(type) === 2) removed.add(`${day} ${service}`);
  }

  const fields = ["service_id", "start_date", "end_date", ...WEEKDAYS];
  for (const [service = "", startDate, endDate, ...flags] of rows(feed, "calendar.txt", fields)) {
    const [start, end] = [parseDay(startDate), parseDay(endDate)];
    const runsOn = flags.map((flag) => Number(flag) === 1);
    if (start === undefined || end === undefined || !used.has(service) || !runsOn.includes(true)) continue;
    for (let day = end; day >= start && day > last; day -= DAY_MS) {
      if (runsOn[new Date(day).getUTCDay()] && !removed.has(`${day} ${service}`)) last = day;
    }
  }
  return Number.isFinite(last) ? isoDay(last) : undefined;
}

function rows(feed: Feed, file: string, fields: string[]): (string | undefined)[][] {
  const columns = fields.map((field) => (feed.column(file, field)?.toArray() ?? []) as string[]);
  return (columns[0] ?? []).map((_, row) => columns.map((column) => column[row]));
}

function parseDay(date = ""): number | undefined {
  const iso = /^(\d{4})(\d\d)(\d\d)$/.exec(date.trim())?.slice(1).join("-") ?? "";
  const day = Date.parse(iso);
  // Date.parse takes 31 February for a day in March.
  return !Number.isNaN(day) && isoDay(day) === iso ? day : undefined;
}

function isoDay(day: number): string {
  return new Date(day).toISOString().slice(0, 10);
}
