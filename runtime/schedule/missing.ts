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
