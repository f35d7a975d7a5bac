import type { CodedTable } from "../../gtfs/coded/table.js";
import { typedCell } from "../rows.js";
import type { Filter } from "./filters.js";

export interface Selection {
  /** The rows to look at, in the order wanted. By default the whole table, in the file's order. */
  among?: Uint32Array | undefined;
  filters?: readonly Filter[];
  offset?: number;
  limit?: number;
}

/** One page of the rows that pass every filter, and how many pass in all. Only the page is held in memory. */
export function selectRows(
  table: CodedTable,
  { among, filters = [], offset = 0, limit = Number.POSITIVE_INFINITY }: Selection,
): { rows: number[]; total: number } {
  const size = among?.length ?? table.rowCount;
  const rowAt = (place: number): number => among?.[place] ?? place;
  if (filters.length === 0) {
    const length = Math.max(0, Math.min(limit, size - offset));
    return { rows: Array.from({ length }, (_, index) => rowAt(offset + index)), total: size };
  }
  const rows: number[] = [];
  let total = 0;
  for (let place = 0; place < size; place++) {
    const row = rowAt(place);
    if (!passesAll(filters, row)) continue;
    if (total >= offset && rows.length < limit) rows.push(row);
    total++;
  }
  return { rows, total };
}

function passesAll(filters: readonly Filter[], row: number): boolean {
  for (const { column, passes } of filters) if (!passes[column.codes[row] ?? 0]) return false;
  return true;
}

/** A copy of the rows, by the number in one column. Rows that have none come last, since a table hides nothing. */
export function sortRows(table: CodedTable, rows: Uint32Array, by: string): Uint32Array {
  const column = table.column(by);
  const ranked = Array.from(rows, (row) => ({
    row,
    rank: Number(typedCell(column.at(row), "number") ?? Number.MAX_VALUE),
  }));
  return Uint32Array.from(
    ranked.sort((a, b) => a.rank - b.rank),
    ({ row }) => row,
  );
}
