import type { Feed } from "../gtfs/feed.js";
import type { Column } from "../gtfs/field.js";
import { definedIds, readIds } from "../gtfs/ids.js";
import { idSpaceOf, type Link } from "../gtfs/links.js";
import { FILE_SPECS } from "../gtfs/reference.js";
import { sameColumn } from "../gtfs/table.js";
import { PipelineError } from "../pipeline/failure.js";
import type { IdMap, IdMappings } from "../pipeline/id-mappings.js";
import { danglingRows } from "./dangling.js";

/** A run's input, its output, and what the steps said of the ids in between. */
export interface Change {
  before: Feed;
  after: Feed;
  changedFiles: ReadonlySet<string>;
  idMappings: IdMappings;
}

interface Fault {
  row: number;
  key: string;
  value: string;
}

/** The rows of the output whose reference dangles through the steps' doing. */
export function newDanglingRows(change: Change, link: Link): number[] {
  if (!change.after.has(link.file) || !ifInputReadable(() => couldBreak(change, link), true)) return [];
  const rows = danglingRows(change.after, link);
  const oldRows = rows.length > 0 ? ifInputReadable(() => danglingRows(change.before, link), []) : [];
  return oldRows.length > 0 ? withoutOldFaults(change, link, oldRows, rows) : rows;
}

/** A step may replace a table that could not be read. Then there is nothing to compare with. */
function ifInputReadable<Result>(compare: () => Result, otherwise: Result): Result {
  try {
    return compare();
  } catch (error) {
    if (error instanceof PipelineError) return otherwise;
    throw error;
  }
}

/** Looks only at files that a step changed, so that a large table is parsed only if it has to be. */
function couldBreak(change: Change, link: Link): boolean {
  const { before, after, changedFiles } = change;
  const differs = (column: Column): boolean =>
    changedFiles.has(column.file) && !sameColumn(readIds(before, column), readIds(after, column));
  if (differs(link) || (link.when && differs({ file: link.file, field: link.when.field }))) return true;
  if (!link.targets.some(differs)) return false;
  const remaining = definedIds(after, link.targets);
  return [...definedIds(before, link.targets)].some((id) => !remaining.has(id));
}

/**
 * A fault is old if the same row had it, going by the primary key and the recorded renames. Where that key is gone, as
 * after a renumbering, the old fault excuses one with its value, or the one in its place if no row came or went.
 */
function withoutOldFaults(change: Change, link: Link, oldRows: number[], rows: number[]): number[] {
  const before = rowsOf(change.before, link, change.idMappings);
  const after = rowsOf(change.after, link);
  const oldFaults = oldRows.map(before.at);
  const faults = rows.map(after.at);
  const unexplained = unmatched(faults, oldFaults, ({ key }) => key);
  if (unexplained.length === 0) return [];

  const keys = new Set(Array.from({ length: after.length }, (_, row) => after.at(row).key));
  const rekeyed = oldFaults.filter(({ key }) => !keys.has(key));
  const byValue = ({ value }: Fault): string => value;
  let fresh = unmatched(unexplained, rekeyed, byValue);
  if (before.length === after.length)
    fresh = unmatched(fresh, unmatched(rekeyed, unexplained, byValue), ({ row }) => row);
  return fresh.map(({ row }) => row);
}

/** The faults that are left when each of `others` has cancelled at most one that is alike. */
function unmatched(faults: Fault[], others: Fault[], identify: (fault: Fault) => unknown): Fault[] {
  const credit = new Map<unknown, number>();
  for (const identity of others.map(identify)) credit.set(identity, (credit.get(identity) ?? 0) + 1);
  return faults.filter((fault) => {
    const left = credit.get(identify(fault)) ?? 0;
    credit.set(identify(fault), left - 1);
    return left <= 0;
  });
}

/** Each row's key and reference, under the ids that the mappings lead to. */
function rowsOf(feed: Feed, link: Link, mappings?: IdMappings): { length: number; at(row: number): Fault } {
  const read = (field: string): string[] => {
    const [home] = idSpaceOf({ file: link.file, field }).definitions;
    const renames: IdMap = mappings?.get(home.file, home.field) ?? new Map();
    const ids = (feed.column(link.file, field)?.toArray() ?? []) as string[];
    return ids.map((id) => renames.get(id) ?? id);
  };
  const values = read(link.field);
  const keyColumns = (FILE_SPECS.get(link.file)?.key ?? []).map(read);
  return {
    length: values.length,
    at: (row) => ({
      row,
      key: JSON.stringify(keyColumns.map((column) => column[row] ?? "")),
      value: values[row] ?? "",
    }),
  };
}
