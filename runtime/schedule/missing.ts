import type { Feed } from "../gtfs/feed.js";
import { FILE_SPECS } from "../gtfs/reference.js";
import { didYouMean } from "../pipeline/suggest.js";

export function missingFile(feed: Feed, file: string): string {
  return `the feed has no ${file}, so nothing was changed.${FILE_SPECS.has(file) ? "" : didYouMean(file, feed.files())}`;
}

export function missingColumn(feed: Feed, file: string, column: string): string {
  return `${file} has no column "${column}", so nothing was changed.${suggestColumn(file, column, feed.columns(file))}`;
}

/** Nothing for a column of the reference: that one is absent, not misspelt. */
export function suggestColumn(file: string, column: string, present: readonly string[]): string {
  const known = Object.keys(FILE_SPECS.get(file)?.fields ?? {});
  return known.includes(column) ? "" : didYouMean(column, [...present, ...known]);
}

/** Whether the feed has these files, each with its columns and some rows. Warns of the first that it lacks. */
export function hasAll(feed: Feed, needs: Record<string, readonly string[]>, warn: (message: string) => void): boolean {
  const lack = Object.entries(needs).flatMap(([file, fields]) => {
    if (!feed.has(file)) return [missingFile(feed, file)];
    if (!feed.hasRows(file)) return [`${file} has no rows, so nothing was changed.`];
    const columns = feed.columns(file);
    return fields.filter((field) => !columns.includes(field)).map((field) => missingColumn(feed, file, field));
  })[0];
  if (lack) warn(lack);
  return !lack;
}
