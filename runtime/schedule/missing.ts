import type { Feed } from "../gtfs/feed.js";
import { FILE_SPECS } from "../gtfs/reference.js";
import { didYouMean } from "../pipeline/suggest.js";

export function missingFile(feed: Feed, file: string): string {
  return `the feed has no ${file}, so nothing was changed.${FILE_SPECS.has(file) ? "" : didYouMean(file, feed.files())}`;
}

export function missingColumn(feed: Feed, file: string, column: string): string {
  return `${file} has no column "${column}", so nothing was changed.${suggestColumn(file, column, feed.columns(file))}`;
}

/** What to warn of, if the file or one of the columns is absent. */
export function whatIsMissing(feed: Feed, file: string, columns: readonly string[]): string | undefined {
  if (!feed.has(file)) return missingFile(feed, file);
  const absent = columns.find((column) => !feed.columns(file).includes(column));
  return absent === undefined ? undefined : missingColumn(feed, file, absent);
}

export function addedColumn(file: string, column: string, present: readonly string[]): string {
  return `${file} has no column "${column}", so it was added.${suggestColumn(file, column, present)}`;
}

/** Nothing for a column of the reference: that one is absent, not misspelt. */
function suggestColumn(file: string, column: string, present: readonly string[]): string {
  const known = Object.keys(FILE_SPECS.get(file)?.fields ?? {});
  return known.includes(column) ? "" : didYouMean(column, [...present, ...known]);
}

/** Whether the feed has these files, each with its columns and some rows. Warns of the first that it lacks. */
export function hasAll(feed: Feed, needs: Record<string, readonly string[]>, warn: (message: string) => void): boolean {
  const lack = Object.entries(needs).flatMap(([file, fields]) => {
    if (feed.has(file) && !feed.hasRows(file)) return `${file} has no rows, so nothing was changed.`;
    return whatIsMissing(feed, file, fields) ?? [];
  })[0];
  if (lack) warn(lack);
  return !lack;
}
