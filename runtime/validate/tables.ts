import pl, { type DataFrame, type Series } from "nodejs-polars";
import type { Feed } from "../gtfs/feed.js";
import { LOCATIONS, readIds } from "../gtfs/ids.js";
import { FILE_SPECS } from "../gtfs/reference.js";
import { isAmong } from "../gtfs/table.js";
import { type Reads, ROW } from "./rule.js";
import { fieldSpec, kindOf, needsValue, nullSql, query, typedSql, uncheckedSql } from "./typing.js";

const LARGE_TABLE_ROWS = 20_000;
const SEQUENCED = ["stop_times.txt", "shapes.txt"];

/** A feed's tables as rules see them. Each is parsed and typed once, on first use, and only in the wanted columns. */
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

  /** ROW and the wanted columns that the file has, as they are written. */
  text(file: string): DataFrame {
    return this.once(`text ${file}`, () => {
      const header = this.header(file);
      const present = this.fields(file).filter((field) => header.includes(field));
      if (header.length === 0) return pl.DataFrame([pl.Series(ROW, [], pl.UInt32)]);
      if (file === LOCATIONS)
        return pl
          .DataFrame([readIds(this.feed, { file, field: "id" }) ?? pl.Series("id", [], pl.String)])
          .withRowIndex(ROW);
      // Without a column there would be no rows to count.
      return this.feed.select(file, present.length > 0 ? present : header.slice(0, 1)).withRowIndex(ROW);
    });
  }

  /** A column's distinct cells as `cell`, each with its value as `typed`. */
  dictionary(file: string, field: string): DataFrame {
    return this.once(`dictionary ${file} ${field}`, () => {
      const typed = typedSql("trim(cell)", fieldSpec(file, field));
      const cells = this.text(file).getColumn(field).unique().alias("cell").toFrame();
      return query(cells, `select cell, ${typed} as typed from t`);
    });
  }

  /** The positions of the rows whose cell is written as one of the values. */
  rowsHolding(file: string, field: string, cells: readonly string[]): number[] {
    return cells.length > 0 ? (isAmong(this.text(file).getColumn(field), cells).argTrue().toArray() as number[]) : [];
  }

  /** What a rule is given. */
  view(file: string, fields: readonly string[]): DataFrame {
    const table = this.typed(file);
    const present = table.columns;
    const columns = [...new Set(fields)].map((field) =>
      present.includes(field) ? `"${field}"` : `${nullSql(fieldSpec(file, field))} as "${field}"`,
    );
    return query(table, `select ${[ROW, ...columns].join(", ")} from t`);
  }

  /** The rows in which one of the fields is invalid, or is empty though required. */
  malformedRows(file: string, fields: readonly string[]): number[] {
    const present = this.text(file).columns;
    return fields.filter((field) => present.includes(field)).flatMap((field) => this.malformedIn(file, field));
  }

  private malformedIn(file: string, field: string): number[] {
    return this.once(`malformed ${file} ${field}`, () => {
      const filled = needsValue(fieldSpec(file, field)) ? "" : " and trim(cell) <> ''";
      const cells = query(this.dictionary(file, field), `select cell from t where typed is null${filled}`);
      return this.rowsHolding(
        file,
        field,
        cells.toRecords().map(({ cell }) => String(cell)),
      );
    });
  }

  private typed(file: string): DataFrame {
    return this.once(`typed ${file}`, () => {
      const text = this.text(file);
      const [present, key] = [text.columns, sequenceKey(file)];
      const column = (field: string): string =>
        `${present.includes(field) ? this.conversion(file, field) : nullSql(fieldSpec(file, field))} as "${field}"`;
      const select = (columns: string[]): string => `select ${columns.join(", ")} from t`;
      const keyColumns = [ROW, ...key.map(column)];
      const others = this.fields(file).filter((field) => present.includes(field) && !key.includes(field));
      const columns = [...keyColumns, ...others.map(column)];
      const order = key.length > 0 ? sequenceOrder(query(text, select(keyColumns)), key) : undefined;
      if (!order) return query(text, select(columns));
      // One column at a time, so that the table is never held in both orders.
      const inOrder = pl.col("*").gather(pl.lit(order).explode());
      const parts = columns.map((sql) =>
        pl
          .SQLContext({ t: text })
          .execute(select([sql]))
          .select(inOrder)
          .collectSync(),
      );
      return pl.DataFrame(parts.map((part) => part.toSeries(0)));
    });
  }

  /** In a large table it pays to learn from the distinct cells that a column needs no trimming and no checks. */
  private conversion(file: string, field: string): string {
    const spec = fieldSpec(file, field);
    const holds = (condition: string): boolean =>
      query(this.dictionary(file, field), `select cell from t where ${condition} limit 1`).height > 0;
    if (this.text(file).height < LARGE_TABLE_ROWS || holds("cell <> trim(cell) or (typed is null and cell <> '')")) {
      return typedSql(`trim("${field}")`, spec);
    }
    return kindOf(spec) === "text" && !holds("cell = ''") ? `"${field}"` : uncheckedSql(`"${field}"`, spec);
  }

  private fields(file: string): string[] {
    return [...(this.wanted.get(file) ?? [])];
  }
}

/** The id and the sequence by which a file is handed to rules, if it is one of those. */
export function sequenceKey(file: string): readonly string[] {
  return (SEQUENCED.includes(file) && FILE_SPECS.get(file)?.key) || [];
}

/** The rows' positions in sequence. Undefined if they are so already, which is much cheaper to find out than to sort. */
function sequenceOrder(keys: DataFrame, [id, sequence]: readonly string[]): Series | undefined {
  if (!id || !sequence || keys.height < 2) return undefined;
  const [ids, places] = [pl.col(id), pl.col(sequence)];
  const restarts = ids
    .neq(ids.shift(1))
    .fillNull(true)
    .or(places.lt(places.shift(1)));
  const starts = keys.select(ids.filter(restarts)).toSeries(0);
  if (starts.nUnique() === starts.length) return undefined;
  const rank = `cast(min(${ROW}) over (partition by ${id}) as bigint) * ${2 ** 31} + coalesce(${sequence}, 0)`;
  const ranked = pl.SQLContext({ t: keys }).execute(`select ${ROW}, ${rank} as _rank from t`);
  return ranked.sort({ by: "_rank", maintainOrder: true }).select(ROW).collectSync().toSeries(0);
}
