import { invalidInput } from "./input-error.js";

const QUOTE = 0x22;
const COMMA = 0x2c;
const CR = 0x0d;
const LF = 0x0a;

/** Bytes to replace, because Polars would misread them although their meaning is plain. */
export interface Patch {
  start: number;
  end: number;
  text: string;
}

export interface CsvShape {
  header: string[];
  rows: number;
  patches: Patch[];
}

/** Walks a table once to learn what a parser must find in it, and refuses what has more than one reading. */
export function scanCsv(bytes: Buffer, name: string): CsvShape {
  return new Scanner(bytes, name).scan();
}

/** The names in a table's first row. `bytes` may end anywhere after it. */
export function scanHeader(bytes: Buffer, name: string): string[] {
  return new Scanner(bytes, name).header();
}

/** The number that a spreadsheet shows beside each row below the header. It counts blank lines too. */
export function scanRowNumbers(bytes: Buffer, name: string): number[] {
  return new Scanner(bytes, name).rowNumbers();
}

function lineAt(bytes: Buffer, offset: number): number {
  let line = 1;
  for (let at = bytes.indexOf(LF); at !== -1 && at < offset; at = bytes.indexOf(LF, at + 1)) line++;
  return line;
}

class Scanner {
  private at = 0;
  private readonly patches: Patch[] = [];

  constructor(
    private readonly bytes: Buffer,
    private readonly name: string,
  ) {}

  scan(): CsvShape {
    const header = this.header();
    let rows = 0;
    while (this.nextRow()) {
      const start = this.at;
      let cells = 1;
      while (this.cell()) cells++;
      if (cells > header.length) {
        this.refuse(start, `the row has ${cells} values, but the header has ${header.length} columns`);
      }
      rows++;
    }
    return { header, rows, patches: this.patches };
  }

  header(): string[] {
    const names: string[] = [];
    for (let more = this.nextRow(); more; ) {
      const start = this.at;
      more = this.cell();
      const text = this.bytes.toString("utf8", start, more ? this.at - 1 : this.at).trim();
      names.push(text.startsWith('"') ? text.slice(1, -1).replaceAll('""', '"').trim() : text);
    }
    return names;
  }

  rowNumbers(): number[] {
    const numbers: number[] = [];
    for (let end = 0; this.nextRow(); end = this.at) {
      numbers.push((numbers.at(-1) ?? 0) + lineAt(this.bytes.subarray(end), this.at - end));
      while (this.cell());
    }
    return numbers.slice(1);
  }

  /** Moves past blank lines, which Polars would turn into rows. False at the end of the file. */
  private nextRow(): boolean {
    const start = this.at;
    while (this.bytes[this.at] === LF || this.bytes[this.at] === CR) this.at++;
    if (this.at > start) this.patches.push({ start, end: this.at, text: "" });
    return this.at < this.bytes.length;
  }

  /** Moves past one cell and what ends it. True if the row has another. */
  private cell(): boolean {
    const end = this.bytes[this.at] === QUOTE ? this.endOfQuoted() : this.endOfPlain();
    const byte = this.bytes[end];
    this.at = end + 1;
    if (byte === COMMA) return true;
    if (byte === CR) {
      if (this.at < this.bytes.length && this.bytes[this.at] !== LF) {
        this.refuse(end, "a carriage return stands without a line feed. End lines with LF or CRLF");
      }
      this.at++;
    } else if (byte !== LF && byte !== undefined) {
      this.refuse(end, 'text follows a closing quote. Inside a quoted value, write a quote twice ("")');
    }
    return false;
  }

  private endOfQuoted(): number {
    const { bytes } = this;
    for (let at = this.at + 1; at < bytes.length; at++) {
      if (bytes[at] === QUOTE && bytes[++at] !== QUOTE) return at;
    }
    return this.refuse(this.at, "a quote is opened and never closed");
  }

  private endOfPlain(): number {
    const { bytes } = this;
    let hasQuote = false;
    let end = this.at;
    for (; end < bytes.length; end++) {
      const byte = bytes[end] as number;
      if (byte > COMMA) continue;
      if (byte === COMMA || byte === LF || byte === CR) break;
      if (byte === QUOTE) hasQuote = true;
    }
    if (hasQuote) this.quoteCell(end);
    return end;
  }

  /** The quote in `5" pipe` is text, but Polars counts it when it looks for the ends of rows. */
  private quoteCell(end: number): void {
    const text = this.bytes.toString("utf8", this.at, end);
    if (/^[ \t]+"/.test(text)) this.refuse(this.at, "a space stands before an opening quote. Remove it");
    this.patches.push({ start: this.at, end, text: `"${text.replaceAll('"', '""')}"` });
  }

  private refuse(offset: number, cause: string): never {
    throw invalidInput(`${this.name}, line ${lineAt(this.bytes, offset)}: ${cause}`);
  }
}
