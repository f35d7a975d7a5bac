import type { CsvShape } from "../csv-scan.js";
import type { Coding } from "./column.js";
import { ColumnCoder } from "./column-coder.js";

const QUOTE = 0x22;
const COMMA = 0x2c;
const CR = 0x0d;
const LF = 0x0a;

/**
 * Codes some columns of a clean table from a stream of chunks. It never holds the text, whereas Polars needs all of it
 * and 16 bytes for each cell besides.
 */
export class CsvCoder {
  /** By place in the header. */
  readonly #columns: (ColumnCoder | undefined)[];
  #partialCell: Buffer[] = [];
  #inQuotes = false;
  #place = 0;
  /** The header is row -1. */
  #row = -1;

  constructor(
    private readonly shape: CsvShape,
    names: readonly string[],
  ) {
    this.#columns = shape.header.map((name) => (names.includes(name) ? new ColumnCoder(shape.rows) : undefined));
  }

  push(chunk: Buffer): void {
    const rest = chunk.subarray(this.#endCells(chunk));
    this.#partialCell.push(rest);
  }

  /** Those of the columns that the table has. */
  end(): Map<string, Coding> {
    this.#endPartialCell(Buffer.of(LF));
    const codings = new Map<string, Coding>();
    for (const [place, name] of this.shape.header.entries()) {
      const column = this.#columns[place];
      if (column) codings.set(name, column.coding());
    }
    return codings;
  }

  /** Returns where the unfinished cell starts. Nothing else may follow the loop: V8 would give up its fast code there. */
  #endCells(chunk: Buffer): number {
    const { length } = chunk;
    const bytes = viewOf(chunk);
    let start = 0;
    for (let at = 0; at < length; at++) {
      const byte = bytes.getUint8(at);
      if (byte > COMMA) continue;
      if (byte === QUOTE) this.#inQuotes = !this.#inQuotes;
      if (this.#inQuotes || (byte !== COMMA && byte !== LF)) continue;
      if (start > 0) this.#endCell(bytes, start, at);
      else this.#endPartialCell(chunk.subarray(0, at + 1));
      start = at + 1;
    }
    return start;
  }

  #endPartialCell(rest: Buffer): void {
    const cell = Buffer.concat([...this.#partialCell, rest]);
    this.#partialCell = [];
    this.#endCell(viewOf(cell), 0, cell.length - 1);
  }

  /** The separator or the line feed is at `end`. */
  #endCell(bytes: DataView, start: number, end: number): void {
    const column = this.#columns[this.#place++];
    if (column && this.#row >= 0 && this.#row < this.shape.rows) {
      const quotes = bytes.getUint8(start) === QUOTE ? 1 : 0;
      const carriageReturn = end > start && bytes.getUint8(end - 1) === CR ? 1 : 0;
      column.set(this.#row, bytes, start + quotes, end - carriageReturn - quotes);
    }
    if (bytes.getUint8(end) !== LF) return;
    this.#place = 0;
    this.#row++;
  }
}

/** Through a view, a cell's key is read four bytes at a time. */
function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
