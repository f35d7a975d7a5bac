import type { Coding } from "./column.js";

/** A cell of up to this many bytes is its own key, as two 32-bit words. Times and most ids are. */
const SHORT_BYTES = 8;
const GOLDEN_RATIO = 0x9e3779b1 | 0;
const FIRST_SLOTS = 256;
/** What is kept for each code: the two words of the key, the cell's length, and where a long one's bytes are. */
const ENTRY_WORDS = 4;

/** Codes the cells of one CSV column. Nearly all repeat an earlier one, and are recognized without making a string. */
export class ColumnCoder {
  readonly #values: string[] = [];
  /** A hash table of codes plus one, at most half full. 0 marks a free slot. */
  #slots = new Int32Array(FIRST_SLOTS);
  #entries = new Int32Array((FIRST_SLOTS / 2) * ENTRY_WORDS);
  #longCells = Buffer.alloc(0);
  #longBytes = 0;
  #codes: Coding["codes"];

  constructor(rows: number) {
    this.#codes = new Uint8Array(rows);
  }

  /** The cell comes without its outer quotes. */
  set(row: number, bytes: DataView, start: number, end: number): void {
    const code = this.#codeOf(bytes, start, end);
    this.#codes[row] = code;
  }

  coding(): Coding {
    return { values: this.#values, codes: this.#codes };
  }

  #codeOf(bytes: DataView, start: number, end: number): number {
    const length = end - start;
    // The last eight bytes, and for a long cell a digest of those before them.
    let high = wordBefore(bytes, end - 4, length - 4);
    const low = wordBefore(bytes, end, length);
    for (let at = end - SHORT_BYTES; at > start; at -= 4)
      high = Math.imul(high ^ (high >>> 15), GOLDEN_RATIO) ^ wordBefore(bytes, at, at - start);
    const slots = this.#slots;
    const entries = this.#entries;
    for (let slot = firstSlot(high, low, slots); slots[slot] !== 0; slot = (slot + 1) & (slots.length - 1)) {
      const code = (slots[slot] as number) - 1;
      const entry = code * ENTRY_WORDS;
      if (entries[entry] !== high || entries[entry + 1] !== low || entries[entry + 2] !== length) continue;
      if (length <= SHORT_BYTES || this.#isKeptAt(entries[entry + 3] as number, bytes, start, end)) return code;
    }
    return this.#add(high, low, bytes, start, end);
  }

  #isKeptAt(place: number, bytes: DataView, start: number, end: number): boolean {
    const kept = this.#longCells;
    // Two cells with one key and one beginning also end alike, since each step of the digest can be undone.
    const last = end - SHORT_BYTES;
    let at = start;
    while (at < last && bytes.getUint8(at) === kept[place + at - start]) at++;
    return at === last;
  }

  #add(high: number, low: number, bytes: DataView, start: number, end: number): number {
    const cell = Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start);
    const text = cell.toString();
    const code = this.#values.push(text.includes('"') ? text.replaceAll('""', '"') : text) - 1;
    if (code === 2 ** 8) this.#codes = new Uint16Array(this.#codes);
    if (code === 2 ** 16) this.#codes = new Uint32Array(this.#codes);
    if (code === this.#slots.length / 2) this.#grow();
    const entry = code * ENTRY_WORDS;
    this.#entries[entry] = high;
    this.#entries[entry + 1] = low;
    this.#entries[entry + 2] = end - start;
    if (end - start > SHORT_BYTES) this.#entries[entry + 3] = this.#keep(cell);
    this.#place(code);
    return code;
  }

  /** Returns where the bytes are kept. */
  #keep(cell: Buffer): number {
    const place = this.#longBytes;
    this.#longBytes += cell.length;
    if (this.#longBytes > this.#longCells.length)
      this.#longCells = Buffer.concat([this.#longCells], 2 * this.#longBytes);
    cell.copy(this.#longCells, place);
    return place;
  }

  #grow(): void {
    const entries = this.#entries;
    this.#slots = new Int32Array(2 * this.#slots.length);
    this.#entries = new Int32Array(2 * entries.length);
    this.#entries.set(entries);
    for (let code = 0; code < entries.length / ENTRY_WORDS; code++) this.#place(code);
  }

  #place(code: number): void {
    const slots = this.#slots;
    const entry = code * ENTRY_WORDS;
    let slot = firstSlot(this.#entries[entry] as number, this.#entries[entry + 1] as number, slots);
    while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
    slots[slot] = code + 1;
  }
}

/** The top bits of a product are the well mixed ones. */
function firstSlot(high: number, low: number, slots: Int32Array): number {
  return Math.imul(Math.imul(high, GOLDEN_RATIO) ^ low, GOLDEN_RATIO) >>> (Math.clz32(slots.length) + 1);
}

/** Up to four bytes that end at `end`, but no more than `count`. */
function wordBefore(bytes: DataView, end: number, count: number): number {
  if (count <= 0) return 0;
  const word = end >= 4 ? bytes.getInt32(end - 4) : firstBytes(bytes, end);
  return count < 4 ? word & ((1 << (8 * count)) - 1) : word;
}

function firstBytes(bytes: DataView, count: number): number {
  let word = 0;
  for (let at = 0; at < count; at++) word = (word << 8) | bytes.getUint8(at);
  return word;
}
