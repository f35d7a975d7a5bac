import type { Feed } from "../../gtfs/feed.js";
import { counted } from "../../pipeline/wording.js";
import { missingColumn, missingFile } from "../missing.js";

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

/** Such as `4 trips ("a", "b", "c", ...)`. */
export function some(noun: string, ids: readonly string[]): string {
  const examples = [...ids.slice(0, 3).map((id) => JSON.stringify(id)), ...(ids.length > 3 ? ["..."] : [])];
  return `${counted(ids.length, noun)} (${examples.join(", ")})`;
}
