import pl, { type DataFrame, type Series } from "nodejs-polars";
import type { Coding } from "../gtfs/coded/column.js";
import type { TableSource } from "../gtfs/coded/table.js";
import type { FieldSpec } from "../gtfs/field.js";
import { isAmong, rowCount, textColumn } from "../gtfs/table.js";
import { kindOf, query, typedSql, uncheckedSql } from "./typing.js";

const LARGE_TABLE_ROWS = 20_000;

/** One column's cells as they are written, and what they mean. */
export interface WrittenColumn {
  /** The distinct cells as `cell`, each with its value as `typed`. */
  dictionary(): DataFrame;
  /** The values of these rows, or of all. */
  typed(rows?: Uint32Array): Series;
  at(row: number): string;
  /** The positions of the rows whose cell is one of these. */
  rowsHolding(cells: readonly string[]): number[];
}

export interface WrittenTable {
  readonly height: number;
  /** The wanted columns that the file has. */
  readonly columns: ReadonlyMap<string, WrittenColumn>;
}

/** The wanted columns, each with its place in the reference. */
export type Specs = ReadonlyMap<string, FieldSpec | undefined>;

export function parsedTable(table: DataFrame, specs: Specs): WrittenTable {
  const present = table.getColumns().filter(({ name }) => specs.has(name));
  const columns = new Map(present.map((cells) => [cells.name, parsedColumn(cells, specs.get(cells.name))]));
  return { height: rowCount(table), columns };
}

/** For a table whose cells repeat. Each distinct one is typed once, and a row takes a byte or two in place of sixteen. */
export function codedTable(table: TableSource, specs: Specs): WrittenTable {
  const present = table.names.filter((name) => specs.has(name));
  const columns = new Map(present.map((name) => [name, codedColumn(table.read(name), specs.get(name))]));
  return { height: table.rowCount, columns };
}

function parsedColumn(column: Series, spec: FieldSpec | undefined): WrittenColumn {
  let known: DataFrame | undefined;
  const dictionary = (): DataFrame => (known ??= dictionaryOf(column.unique(), spec));
  return {
    dictionary,
    typed(rows) {
      const sql = column.length < LARGE_TABLE_ROWS ? typedSql("trim(cell)", spec) : cheapestSql(dictionary(), spec);
      const values = pl.SQLContext({ t: column.alias("cell").toFrame() }).execute(`select ${sql} as typed from t`);
      // In one query, so that the column is never held in both orders.
      const picked = rows ? values.select(pl.col("typed").gather(pl.lit(pl.Series(rows)).explode())) : values;
      return picked.collectSync().toSeries(0);
    },
    at: (row) => column.get(row),
    rowsHolding: (cells) => isAmong(column, cells).argTrue().toArray() as number[],
  };
}

/** In a large table it pays to learn from the distinct cells that a column needs no trimming and no checks. */
function cheapestSql(dictionary: DataFrame, spec: FieldSpec | undefined): string {
  const holds = (condition: string): boolean =>
    query(dictionary, `select cell from t where ${condition} limit 1`).height > 0;
  if (holds("cell <> trim(cell) or (typed is null and cell <> '')")) return typedSql("trim(cell)", spec);
  return kindOf(spec) === "text" && !holds("cell = ''") ? "cell" : uncheckedSql("cell", spec);
}

function codedColumn({ values, codes }: Coding, spec: FieldSpec | undefined): WrittenColumn {
  const dictionary = dictionaryOf(textColumn("cell", values), spec);
  const meanings = pl.lit(dictionary.getColumn("typed")).explode();
  return {
    dictionary: () => dictionary,
    typed(rows) {
      const picked = pl.Series("code", rows ? pick(codes, rows) : codes);
      return picked
        .toFrame()
        .select(meanings.gather(pl.col("code")))
        .toSeries(0);
    },
    at: (row) => values[codes[row] ?? -1] ?? "",
    rowsHolding(cells) {
      const wanted = new Set(cells);
      const isWanted = values.map((value) => wanted.has(value));
      const rows: number[] = [];
      for (let row = 0; row < codes.length; row++) if (isWanted[codes[row] as number]) rows.push(row);
      return rows;
    },
  };
}

function pick(codes: Coding["codes"], rows: Uint32Array): Coding["codes"] {
  const picked = codes.slice(0, rows.length);
  for (let index = 0; index < rows.length; index++) picked[index] = codes[rows[index] as number] as number;
  return picked;
}

function dictionaryOf(cells: Series, spec: FieldSpec | undefined): DataFrame {
  return query(cells.alias("cell").toFrame(), `select cell, ${typedSql("trim(cell)", spec)} as typed from t`);
}
