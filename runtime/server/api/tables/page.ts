import { type Selection, selectRows } from "../../../analysis/lookup/select.js";
import { type TypedRow, typedRows } from "../../../analysis/rows.js";
import type { CodedFeed } from "../../../gtfs/coded/feed.js";
import type { Page } from "../contract.js";

export function tablePage(feed: CodedFeed, file: string, selection: Selection): Page<TypedRow> {
  const { rows, total } = selectRows(feed.table(file), selection);
  return { count: rows.length, total, results: rows.map(typedRows(feed, file)) };
}
