import type { DataFrame, Series } from "nodejs-polars";
import type { Feed } from "../../gtfs/feed.js";
import { FILE_SPECS } from "../../gtfs/reference.js";
import { derive, distinct, flagsToMask } from "../../gtfs/table.js";

/**
 * Whether a table has lost whole records and is otherwise as it was. A record is all the rows that share the first
 * field of the key, such as a trip's stop times.
 */
export function onlyLostRecords(before: Feed, after: Feed, file: string): boolean {
  const [field] = FILE_SPECS.get(file)?.key ?? [];
  const ids = field === undefined ? undefined : before.column(file, field);
  const lost = ids && lostRows(before, after, file);
  if (!ids || !lost) return false;
  // Rules read ids trimmed.
  const trimmed = (cells: Series): string[] => distinct(derive(cells.unique(), (id) => id.str.strip()));
  const gone = new Set(trimmed(ids.filter(lost)));
  return !trimmed(after.column(file, ids.name) ?? ids).some((id) => gone.has(id));
}

function lostRows(before: Feed, after: Feed, file: string): Series | undefined {
  const [older, newer] = [before.zippedRows(file), after.zippedRows(file)];
  if (older && newer) return older.lostIn(newer);
  if (JSON.stringify(before.columns(file)) !== JSON.stringify(after.columns(file))) return undefined;
  const [oldTable, newTable] = [before.table(file), after.table(file)];
  return oldTable && newTable && skippedRows(oldTable, newTable);
}

/** Undefined unless `newer` is `older` with rows left out. */
function skippedRows(older: DataFrame, newer: DataFrame): Series | undefined {
  const [oldRows, newRows] = [older.hashRows().toTypedArray(), newer.hashRows().toTypedArray()];
  const skipped = new Uint8Array(oldRows.length);
  let next = 0;
  for (let row = 0; row < oldRows.length; row++) {
    if (oldRows[row] === newRows[next]) next++;
    else skipped[row] = 1;
  }
  return next === newRows.length ? flagsToMask(skipped) : undefined;
}
