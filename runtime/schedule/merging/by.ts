import type { Feed } from "../../gtfs/feed.js";
import { texts } from "../../gtfs/sequences.js";
import { rowCount } from "../../gtfs/table.js";
import { wrongArgument } from "../arguments.js";
import { missingColumn, missingFile } from "../missing.js";
import { tableOf } from "./columns.js";

export function parseBy(by: unknown, builtin: string): string[] {
  const columns: unknown[] = [by].flat();
  if (columns.length > 0 && columns.every((name): name is string => typeof name === "string" && name !== "")) {
    return columns;
  }
  throw wrongArgument(`${builtin}: "by"`, "a column's name, or a list of them", by);
}

/** What to warn of, if the file or one of the columns is absent. */
export function whatIsMissing(feed: Feed, file: string, columns: readonly string[]): string | undefined {
  if (!feed.has(file)) return missingFile(feed, file);
  const absent = columns.find((column) => !feed.columns(file).includes(column));
  return absent === undefined ? undefined : missingColumn(feed, file, absent);
}

/** For each row, a text that is equal where the columns are, or "" if one of them is empty. */
export function mergeKeys(feed: Feed, file: string, by: readonly string[]): string[] {
  const table = tableOf(feed, file);
  const columns = by.map((field) => texts(table, field));
  return Array.from({ length: rowCount(table) }, (_, row) => {
    const values = columns.map((cells) => cells[row]?.trim());
    return values.every(Boolean) ? JSON.stringify(values) : "";
  });
}

export function parseChoices<Choice extends string>(
  given: unknown,
  choices: readonly Choice[],
  place: string,
): Set<Choice> {
  if (Array.isArray(given) && given.every((item) => choices.includes(item))) return new Set(given);
  throw wrongArgument(place, `a list of some of ${choices.map((choice) => `"${choice}"`).join(", ")}`, given);
}
