import type { CellDictionary, DistinctCells } from "./cell-dictionary.js";
import type { Coding } from "./column.js";

export interface CsvCoding {
  /** In the order of their codes. Columns with one dictionary have the same object, with the cells of both. */
  readonly cells: DistinctCells;
  readonly codes: Coding["codes"];
}

/** Codes the cells of one CSV column, in as few bytes a row as its dictionary allows. */
export class ColumnCoder {
  readonly #dictionary: CellDictionary;
  #codes: Coding["codes"];
  #largestCode = 0xff;

  constructor(rows: number, dictionary: CellDictionary) {
    this.#dictionary = dictionary;
    this.#codes = new Uint8Array(rows);
  }

  /** The cell comes without its outer quotes. */
  set(row: number, bytes: DataView, start: number, end: number): void {
    const code = this.#dictionary.codeOf(bytes, start, end);
    if (code > this.#largestCode) {
      this.#codes = code > 0xffff ? new Uint32Array(this.#codes) : new Uint16Array(this.#codes);
      this.#largestCode = 2 ** (8 * this.#codes.BYTES_PER_ELEMENT) - 1;
    }
    this.#codes[row] = code;
  }

  coding(): CsvCoding {
    return { cells: this.#dictionary.cells(), codes: this.#codes };
  }
}
