import { isRegExp } from "node:util/types";
import type { DataFrame, Series } from "nodejs-polars";
import type { Feed } from "../gtfs/feed.js";
import { both, constantColumn, countTrue, distinct, isAmong, rowCount } from "../gtfs/table.js";
import type { StepContext } from "../pipeline/step.js";
import { type ByColumn, type Cell, cellText, isPlainObject, show, wrongArgument } from "./arguments.js";
import { missingColumn, missingFile } from "./missing.js";

/** Picks the rows in which every named column holds the value, one of the list, or a match of the pattern. */
export type Where<File extends string = string> = ByColumn<File, Cell | readonly Cell[] | RegExp>;

export type Conditions = ReadonlyMap<string, readonly string[] | RegExp>;

export interface Selection {
  table: DataFrame;
  mask: Series;
}

export function parseWhere(where: unknown, builtin: string): Conditions {
  if (!isPlainObject(where)) {
    throw wrongArgument(`${builtin}: the condition`, 'an object such as { column: "value" }', where);
  }
  return new Map(
    Object.entries(where).map(([column, test]) => {
      const place = `${builtin}: the condition on "${column}"`;
      return [column, isRegExp(test) ? test : [test].flat().map((value) => cellText(value, place))];
    }),
  );
}

/** The rows that meet the conditions. When there are none, it warns of the reason. */
export function selectRows(
  feed: Feed,
  file: string,
  conditions: Conditions,
  warn: StepContext["warn"],
): Selection | undefined {
  const table = feed.table(file);
  const absent = [...conditions.keys()].find((column) => !table?.columns.includes(column));
  if (!table) {
    warn(missingFile(feed, file));
  } else if (absent !== undefined) {
    warn(missingColumn(feed, file, absent));
  } else {
    const mask = maskOf(table, conditions);
    if (countTrue(mask) > 0) return { table, mask };
    warn(`no row of ${file} matches ${show(Object.fromEntries(conditions))}`);
  }
  return undefined;
}

function maskOf(table: DataFrame, conditions: Conditions): Series {
  if (conditions.size === 0) return constantColumn("all", "", rowCount(table)).isNotNull();
  return [...conditions].map(([column, test]) => matches(table.getColumn(column), test)).reduce(both);
}

/** A pattern runs in JavaScript, since Polars' dialect has other flags and no lookaround. */
function matches(column: Series, test: readonly string[] | RegExp): Series {
  // Unlike test(), search() does not carry a position from one value to the next under the g flag.
  return isAmong(column, isRegExp(test) ? distinct(column).filter((value) => value.search(test) !== -1) : test);
}
