import type { Column } from "../../gtfs/field.js";
import type { ColumnName, GtfsTable } from "../../gtfs/reference.js";
import { checkFile, isPlainObject, show, wrongArgument } from "../arguments.js";

/** Column names by file, as in `{ "stops.txt": ["stop_name"] }`. */
export type ColumnsByFile = { readonly [File in GtfsTable]?: readonly ColumnName<File>[] } & {
  readonly [file: string]: readonly string[] | undefined;
};

export function parseNames(names: unknown, place: string): string[] {
  if (Array.isArray(names) && names.every((name) => typeof name === "string" && name !== "")) return [...names];
  throw wrongArgument(place, "a list of strings that are not empty", names);
}

/** One column's name, or a list of at least one. */
export function parseColumnNames(names: unknown, place: string): string[] {
  const list = parseNames(typeof names === "string" ? [names] : names, place);
  if (list.length === 0) throw wrongArgument(place, "at least one name", names);
  return [...new Set(list)];
}

export function parseColumnsByFile(columns: unknown, place: string): Column[] {
  if (!isPlainObject(columns)) throw wrongArgument(place, 'an object such as { "stops.txt": ["stop_name"] }', columns);
  return Object.entries(columns).flatMap(([file, fields]) => {
    checkFile(file, place);
    return parseNames(fields, `${place} of ${file}`).map((field) => ({ file, field }));
  });
}

export function checkChoice(value: unknown, choices: readonly unknown[], place: string): void {
  if (value === undefined || choices.includes(value)) return;
  throw wrongArgument(place, `one of ${choices.map(show).join(", ")}`, value);
}

export function checkFlag(value: unknown, place: string): void {
  checkChoice(value, [true, false], place);
}
