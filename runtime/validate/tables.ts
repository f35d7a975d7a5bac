import pl, { type DataFrame } from "nodejs-polars";
import type { Feed } from "../gtfs/feed.js";
import { LOCATIONS, readIds } from "../gtfs/ids.js";
import { FILE_SPECS } from "../gtfs/reference.js";
import { type Reads, ROW } from "./rule.js";
import { fieldSpec, needsValue, nullSql, query, typedSql } from "./typing.js";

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

  /** ROW and all wanted columns, typed, in the file's order. */
  typed(file: string): DataFrame {
    return this.once(`typed ${file}`, () => {
      const text = this.text(file);
      const present = text.columns;
      const columns = this.fields(file).map((field) => {
        const spec = fieldSpec(file, field);
        return `${present.includes(field) ? typedSql(`trim("${field}")`, spec) : nullSql(spec)} as "${field}"`;
      });
      return query(text, `select ${[ROW, ...columns].join(", ")} from t`);
    });
  }

  /** What a rule is given. */
  view(file: string, fields: readonly string[]): DataFrame {
    const table = this.once(`ordered ${file}`, () => inSequence(this.typed(file), sequenceKey(file)));
    return table.select(ROW, ...new Set(fields));
  }

  /** The rows in which one of the fields is invalid, or is empty though required. */
  malformedRows(file: string, fields: readonly string[]): number[] {
    const present = this.text(file).columns;
    return fields.filter((field) => present.includes(field)).flatMap((field) => this.malformedIn(file, field));
  }

  /** `text`, with each column's typed twin under the name that `typedName` gives. */
  cells(file: string): DataFrame {
    return this.once(`cells ${file}`, () => {
      const twins = this.fields(file).map((field) => `"${field}" as ${typedName(field)}`);
      return pl.concat([this.text(file), query(this.typed(file), `select ${twins.join(", ")} from t`)], {
        how: "horizontal",
      });
    });
  }

  private malformedIn(file: string, field: string): number[] {
    return this.once(`malformed ${file} ${field}`, () => {
      const filled = needsValue(fieldSpec(file, field)) ? "" : ` and trim("${field}") <> ''`;
      const rows = query(this.cells(file), `select ${ROW} from t where ${typedName(field)} is null${filled}`);
      return rows.height > 0 ? (rows.getColumn(ROW).toArray() as number[]) : [];
    });
  }

  private fields(file: string): string[] {
    return [...(this.wanted.get(file) ?? [])];
  }
}

export function typedName(field: string): string {
  return `_typed_${field}`;
}

/** The id and the sequence by which a file is handed to rules, if it is one of those. */
export function sequenceKey(file: string): readonly string[] {
  return (SEQUENCED.includes(file) && FILE_SPECS.get(file)?.key) || [];
}

/** Most feeds are written trip by trip, and finding that out is much cheaper than sorting. */
function inSequence(table: DataFrame, [id, sequence]: readonly string[]): DataFrame {
  if (!id || !sequence || table.height < 2) return table;
  const pairs = table
    .select(id, sequence)
    .slice(1, table.height - 1)
    .hstack(
      table
        .select(id, sequence)
        .slice(0, table.height - 1)
        .rename({ [id]: "last_id", [sequence]: "last" }),
    );
  const starts = query(pairs, `select ${id} from t where (${id} <=> last_id) = false or ${sequence} < last`);
  const ids = pl.concat([table.select(id).head(1), starts]);
  return ids.getColumn(id).nUnique() === ids.height
    ? table
    : query(table, `select * from t order by ${id}, ${sequence}, ${ROW}`);
}
