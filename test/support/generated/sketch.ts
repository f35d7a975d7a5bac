export type Row = Record<string, string | number>;

/** A feed being drawn up. Every choice comes from a list of numbers, which fast-check can shrink. */
export class Sketch {
  readonly documents: Record<string, string> = {};
  readonly #tables = new Map<string, Row[]>();
  #turn = 0;

  constructor(private readonly choices: number[]) {}

  between(least: number, most: number): number {
    return least + (this.choices[this.#turn++ % this.choices.length] % (most - least + 1));
  }

  perhaps(): boolean {
    return this.between(0, 1) === 1;
  }

  pick<T>(items: T[]): T {
    return items[this.between(0, items.length - 1)];
  }

  /** Some of the items, in their order. */
  some<T>(items: T[], least: number): T[] {
    const kept = items.filter(() => this.perhaps());
    return kept.length >= least ? kept : items.slice(0, least);
  }

  /** "1", "2" and so on. */
  ids(least: number, most: number): string[] {
    return Array.from({ length: this.between(least, most) }, (_, index) => String(index + 1));
  }

  /** A row that is already there is not added again. */
  add(table: string, ...rows: Row[]): void {
    const all = [...this.rows(table), ...rows];
    this.#tables.set(table, [...new Map(all.map((row) => [JSON.stringify(row), row])).values()]);
  }

  rows(table: string): Row[] {
    return this.#tables.get(table) ?? [];
  }

  values(table: string, column: string): string[] {
    return [...new Set(this.rows(table).map((row) => String(row[column] ?? "")))].filter(Boolean);
  }

  toFiles(): Record<string, string> {
    const tables = [...this.#tables].map(([table, rows]) => {
      const columns = [...new Set(rows.flatMap(Object.keys))];
      const lines = [columns, ...rows.map((row) => columns.map((column) => quote(String(row[column] ?? ""))))];
      return [`${table}.txt`, `${lines.map((cells) => cells.join(",")).join("\n")}\n`];
    });
    return { ...Object.fromEntries(tables), ...this.documents };
  }
}

function quote(cell: string): string {
  return /[",]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}
