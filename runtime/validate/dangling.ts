import type { Feed } from "../gtfs/feed.js";
import { definedIds, linkedIds } from "../gtfs/ids.js";
import type { Link } from "../gtfs/links.js";
import { distinct, isAmong } from "../gtfs/table.js";
import { type Finding, MAX_SAMPLES } from "./notice.js";

/** The positions, from 0, of the rows whose id is in none of the link's targets. */
export function danglingRows(feed: Feed, link: Link): number[] {
  const values = linkedIds(feed, link);
  const used = values ? distinct(values).filter((id) => id !== "") : [];
  // Spares parsing the targets for a column that is there but unused.
  if (!values || used.length === 0) return [];
  const defined = definedIds(feed, link.targets);
  const unknown = used.filter((id) => !defined.has(id));
  return unknown.length > 0 ? (isAmong(values, unknown).argTrue().toArray() as number[]) : [];
}

/** Nothing if there are no rows. A row's number counts the header as 1. */
export function describeDangling(feed: Feed, link: Link, rows: readonly number[]): Finding[] {
  const values = rows.length > 0 ? feed.column(link.file, link.field) : undefined;
  const samples = rows.slice(0, MAX_SAMPLES).map((row) => ({
    childFilename: link.file,
    childFieldName: link.field,
    parentFilename: link.targets.map(({ file }) => file).join(" or "),
    parentFieldName: link.targets[0]?.field,
    fieldValue: values?.get(row),
    csvRowNumber: row + 2,
  }));
  const [first] = samples;
  if (!first) return [];
  const { csvRowNumber, fieldValue, parentFilename } = first;
  const more = rows.length > 1 ? ` (and ${rows.length - 1} more like it)` : "";
  const message = `${link.file} row ${csvRowNumber} has ${link.field} "${fieldValue}", which is not in ${parentFilename}${more}`;
  const code = link.when ? "translation_foreign_key_violation" : "foreign_key_violation";
  return [{ code, count: rows.length, samples, message }];
}
