import pl, { type DataFrame, type Series } from "nodejs-polars";
import type { Feed } from "../../gtfs/feed.js";
import type { FieldType } from "../../gtfs/field.js";
import { type ColumnName, FILE_SPECS, type TableName } from "../../gtfs/reference.js";
import { countTrue, derive, isAmong, rowCount } from "../../gtfs/table.js";
import { secondsOf } from "../../gtfs/time.js";
import type { StepOptions } from "../../pipeline/step.js";
import { checkFile, isPlainObject } from "../arguments.js";
import { missingFile } from "../missing.js";
import { builtin, type ScheduleStep } from "../step.js";
import { checkPresent, gtfsTables } from "./columns.js";
import { checkFlag, parseColumnNames } from "./options.js";

export interface SortRowsOptions extends StepOptions {
  descending?: boolean;
}

/**
 * Sorts every GTFS table by its primary key, or one file by its key or by the given columns. Numbers and times sort by
 * their value, and rows that tie keep their order.
 *
 * @example sortRows("routes.txt", ["route_sort_order", "route_short_name"])
 */
export function sortRows(options?: SortRowsOptions): ScheduleStep;
export function sortRows(file: TableName, options?: SortRowsOptions): ScheduleStep;
export function sortRows<File extends TableName>(
  file: File,
  by: ColumnName<File> | readonly ColumnName<File>[],
  options?: SortRowsOptions,
): ScheduleStep;
export function sortRows(...args: unknown[]): ScheduleStep {
  const given = args.filter((arg) => arg !== undefined);
  const options: SortRowsOptions = given.length > 2 || isPlainObject(given.at(-1)) ? (given.pop() as object) : {};
  const [file, columns] = given as [string?, unknown?];
  if (file !== undefined) checkFile(file, "sortRows");
  const by = columns === undefined ? undefined : parseColumnNames(columns, "sortRows: the columns");
  if (file !== undefined && !by && !FILE_SPECS.get(file)?.key.length) {
    throw new TypeError(`sortRows: GTFS gives ${file} no primary key, so name the columns to sort by`);
  }
  checkFlag(options?.descending, "sortRows: descending");

  return builtin(
    "sortRows",
    file ? [file] : [],
    options,
    (feed, { warn }) => {
      if (file && !feed.has(file)) return warn(missingFile(feed, file));
      const named = file && by ? by.map((field) => ({ file, field })) : [];
      if (!checkPresent(feed, named, warn)) return;
      for (const name of file ? [file] : gtfsTables(feed)) sortFile(feed, name, by, options.descending ?? false);
    },
    ["descending"],
  );
}

function sortFile(feed: Feed, file: string, by: readonly string[] | undefined, descending: boolean): void {
  const spec = FILE_SPECS.get(file);
  const fields = by ?? spec?.key.filter((field) => feed.columns(file).includes(field)) ?? [];
  const table = fields.length > 0 ? feed.table(file) : undefined;
  if (!table || rowCount(table) < 2) return;
  const keys = fields.map((field) => sortKey(table.getColumn(field), spec?.fields[field]?.type));
  feed.setTable(file, sortBy(table, keys, descending));
}

function sortKey(column: Series, type: FieldType | undefined): Series {
  if (type?.endsWith("time")) return derive(column, secondsOf);
  if (type?.endsWith("id")) return column;
  const numbers = derive(column, (value) => value.str.strip().cast(pl.Float64, false));
  const isNumeric = type !== undefined && /integer|float|itude|amount/.test(type);
  return isNumeric || countTrue(numbers.isNull()) === countTrue(isAmong(column, [""])) ? numbers : column;
}

function sortBy(table: DataFrame, keys: readonly Series[], descending: boolean): DataFrame {
  // Positions stand in for the feed's column names, which Polars might read as patterns.
  const cells = table.getColumns().map((column, index) => column.alias(`cell${index}`));
  const named = keys.map((key, index) => key.alias(`key${index}`));
  const sorted = pl
    .DataFrame([...cells, ...named])
    .sort({ by: named.map(({ name }) => name), descending, maintainOrder: true });
  return pl.DataFrame(table.columns.map((name, index) => sorted.toSeries(index).alias(name)));
}
