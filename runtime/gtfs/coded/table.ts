import { CodedColumn, type Coding } from "./column.js";

export interface TableSource {
  readonly names: readonly string[];
  readonly rowCount: number;
  /** Called at most once for each of the names. */
  read(name: string): Coding;
}

export class CodedTable {
  readonly names: readonly string[];
  readonly rowCount: number;
  readonly #columns = new Map<string, CodedColumn>();
  #blank: CodedColumn | undefined;

  constructor(private readonly source: TableSource) {
    this.names = source.names;
    this.rowCount = source.rowCount;
  }

  has(name: string): boolean {
    return this.names.includes(name);
  }

  /** A column that the table lacks reads as empty cells. */
  column(name: string): CodedColumn {
    const known = this.#columns.get(name);
    if (known) return known;
    if (!this.has(name)) {
      this.#blank ??= new CodedColumn({ values: [""], codes: new Uint8Array(this.rowCount) });
      return this.#blank;
    }
    const column = new CodedColumn(this.source.read(name));
    this.#columns.set(name, column);
    return column;
  }

  row(row: number): Record<string, string> {
    return Object.fromEntries(this.names.map((name) => [name, this.column(name).at(row)]));
  }
}
