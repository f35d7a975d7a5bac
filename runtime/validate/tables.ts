import pl, { type DataFrame, type Series } from "nodejs-polars";
import { streamTable } from "../gtfs/coded/stream.js";
import type { Feed } from "../gtfs/feed.js";
import { LOCATIONS, readIds } from "../gtfs/ids.js";
import { FILE_SPECS } from "../gtfs/reference.js";
import { textColumn } from "../gtfs/table.js";
import { type Reads, ROW } from "./rule.js";
import { sequenceOrder } from "./sequence.js";
import { fieldSpec, needsValue, nullSql, query } from "./typing.js";
import { codedTable, parsedTable, type Specs, type WrittenColumn, type WrittenTable } from "./written.js";

const SEQUENCED = ["stop_times.txt", "shapes.txt"];

/** A feed's tables as rules see them. Each is read once, in the wanted columns, and a column is typed on first use. */
export class Tables {
  private readonly wanted = new Map<string, Set<string>>();
  private readonly cache = new Map<string, { value: unknown } | { error: unknown }>();

  constructor(
    private readonly feed: Feed,
    reads: readonly Reads[],
  ) {
    for (const [file, fields] of reads.flatMap((files) => Object.entries(files))) {
      const wanted = this.wanted.get(file) ?? new Set(sequenceKey(file));
      for (const field of fields) wanted.add(field);
      this.wanted.set(file, wanted);
    }
  }

  /** Codes a file while it is inflated, so that it is never parsed. It must be one whose cells mostly repeat. */
  async stream(file: string): Promise<void> {
    const table = this.wanted.has(file) && (await streamTable(this.feed, file, this.fields(file)));
    if (table) this.once(`written ${file}`, () => codedTable(table, this.specs(file)));
  }

  /** Computes once for each key. A failure is kept too, so that an unreadable table is not read again. */
  once<Value>(key: string, compute: () => Value): Value {
    let entry = this.cache.get(key);
    try {
      entry ??= { value: compute() };
    } catch (error) {
      entry = { error };
    }
    this.cache.set(key, entry);
    if ("error" in entry) throw entry.error;
    return entry.value as Value;
  }

  header(file: string): string[] {
    if (!this.feed.has(file)) return [];
    return file === LOCATIONS ? ["id"] : this.once(`header ${file}`, () => this.feed.columns(file));
  }

  hasRows(file: string): boolean {
    return this.feed.has(file) && (file === LOCATIONS || this.once(`rows ${file}`, () => this.feed.hasRows(file)));
  }

  /** Throws if the file cannot be read. */
  written(file: string): WrittenTable {
    return this.once(`written ${file}`, () => parsedTable(this.parse(file), this.specs(file)));
  }

  /** The file must have the column, and a rule must have declared it. */
  column(file: string, field: string): WrittenColumn {
    const column = this.written(file).columns.get(field);
    if (!column) throw new Error(`${field} of ${file} was not read`);
    return column;
  }

  /** What a rule is given. */
  view(file: string, fields: readonly string[]): DataFrame {
    return this.typed(file, fields, this.order(file));
  }

  /** The rows in which one of the fields is invalid, or is empty though required. */
  malformedRows(file: string, fields: readonly string[]): number[] {
    const { columns } = this.written(file);
    return fields.filter((field) => columns.has(field)).flatMap((field) => this.malformedIn(file, field));
  }

  private malformedIn(file: string, field: string): number[] {
    return this.once(`malformed ${file} ${field}`, () => {
      const column = this.column(file, field);
      const filled = needsValue(fieldSpec(file, field)) ? "" : " and trim(cell) <> ''";
      const cells = query(column.dictionary(), `select cell from t where typed is null${filled}`).toSeries(0);
      return cells.length > 0 ? column.rowsHolding(cells.toArray() as string[]) : [];
    });
  }

  private parse(file: string): DataFrame {
    const header = this.header(file);
    if (header.length === 0) return pl.DataFrame();
    if (file === LOCATIONS) return (readIds(this.feed, { file, field: "id" }) ?? textColumn("id", [])).toFrame();
    const present = this.fields(file).filter((field) => header.includes(field));
    // Without a column there would be no rows to count.
    return this.feed.select(file, present.length > 0 ? present : header.slice(0, 1));
  }

  private order(file: string): Uint32Array | undefined {
    const key = sequenceKey(file);
    return this.once(`order ${file}`, () => (key.length > 0 ? sequenceOrder(this.typed(file, key), key) : undefined));
  }

  /** ROW and these fields, in the file's order unless given another. One that the file lacks is all null. */
  private typed(file: string, fields: readonly string[], order?: Uint32Array): DataFrame {
    const { height, columns } = this.written(file);
    const once = (name: string, compute: () => Series): Series =>
      this.once(`${order ? "sequenced" : "typed"} ${file} ${name}`, () => compute().alias(name));
    const names = [...new Set(fields)];
    const present = names.filter((field) => columns.has(field));
    const table = pl.DataFrame([
      once(ROW, () => pl.Series(order ?? everyRow(height))),
      ...present.map((field) => once(field, () => this.column(file, field).typed(order))),
    ]);
    if (present.length === names.length) return table;
    const sql = (field: string): string =>
      columns.has(field) ? `"${field}"` : `${nullSql(fieldSpec(file, field))} as "${field}"`;
    return query(table, `select ${[ROW, ...names.map(sql)].join(", ")} from t`);
  }

  private specs(file: string): Specs {
    return new Map(this.fields(file).map((field) => [field, fieldSpec(file, field)]));
  }

  private fields(file: string): string[] {
    return [...(this.wanted.get(file) ?? [])];
  }
}

/** The id and the sequence by which a file is handed to rules, if it is one of those. */
export function sequenceKey(file: string): readonly string[] {
  return (SEQUENCED.includes(file) && FILE_SPECS.get(file)?.key) || [];
}

function everyRow(count: number): Uint32Array {
  const rows = new Uint32Array(count);
  for (let row = 0; row < count; row++) rows[row] = row;
  return rows;
}
