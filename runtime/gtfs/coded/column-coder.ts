import type { Coding } from "./column.js";

/** A cell of up to this many bytes is its own key, as two 32-bit words. Times and most ids are. */
const SHORT_BYTES = 8;
/** Half of the slots hold every second of a long service day. */
const SLOT_BITS = 18;
const SLOTS = 2 ** SLOT_BITS;
/** The two words of the key, then its length plus one (0 marks a free slot), then the code. */
const SLOT_WORDS = 4;
const GOLDEN_RATIO = 0x9e3779b1;

/** Codes the cells of one CSV column. Nearly all repeat an earlier one, and are recognized without making a string. */
export class ColumnCoder {
  readonly #values: string[] = [];
  readonly #codesByValue = new Map<string, number>();
  readonly #shortCells = new Int32Array(SLOTS * SLOT_WORDS);
  #freeSlots = SLOTS;
  #lastLong: { bytes: Buffer; start: number; end: number; code: number } | undefined;
  #codes: Coding["codes"];

  constructor(rows: number) {
    this.#codes = new Uint8Array(rows);
  }

  /** The cell comes without its outer quotes. */
  set(row: number, bytes: Buffer, start: number, end: number): void {
    const code = end - start > SHORT_BYTES ? this.#ofLong(bytes, start, end) : this.#ofShort(bytes, start, end);
    this.#codes[row] = code;
  }

  coding(): Coding {
    return { values: this.#values, codes: this.#codes };
  }

  #ofShort(bytes: Buffer, start: number, end: number): number {
    const table = this.#shortCells;
    let high = 0;
    let low = 0;
    for (let at = start; at < end; at++) {
      high = (high << 8) | (low >>> 24);
      low = (low << 8) | (bytes[at] as number);
    }
    const mark = end - start + 1;
    const hash = Math.imul(Math.imul(high, GOLDEN_RATIO) ^ low, GOLDEN_RATIO);
    let slot = (hash >>> (32 - SLOT_BITS)) * SLOT_WORDS;
    for (; table[slot + 2] !== 0; slot = (slot + SLOT_WORDS) & (table.length - 1)) {
      if (table[slot] === high && table[slot + 1] === low && table[slot + 2] === mark) return table[slot + 3] as number;
    }
    const code = this.#ofText(bytes, start, end);
    if (this.#freeSlots > SLOTS / 2) {
      table.set([high, low, mark, code], slot);
      this.#freeSlots--;
    }
    return code;
  }

  /** Long ids come in runs, as those of trips and shapes do. */
  #ofLong(bytes: Buffer, start: number, end: number): number {
    const last = this.#lastLong;
    if (last && last.end - last.start === end - start) {
      let same = 0;
      while (start + same < end && bytes[start + same] === last.bytes[last.start + same]) same++;
      if (start + same === end) return last.code;
    }
    this.#lastLong = { bytes, start, end, code: this.#ofText(bytes, start, end) };
    return this.#lastLong.code;
  }

  #ofText(bytes: Buffer, start: number, end: number): number {
    const value = bytes.toString("utf8", start, end).replaceAll('""', '"');
    const known = this.#codesByValue.get(value);
    if (known !== undefined) return known;
    const code = this.#values.push(value) - 1;
    this.#codesByValue.set(value, code);
    if (code === 2 ** 8) this.#codes = new Uint16Array(this.#codes);
    if (code === 2 ** 16) this.#codes = new Uint32Array(this.#codes);
    return code;
  }
}
