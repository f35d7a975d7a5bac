// Not imported: the loops over every byte are faster with constants of their own module.
const QUOTE = 0x22;
const COMMA = 0x2c;
const CR = 0x0d;
const LF = 0x0a;

/**
 * Copies the flagged rows of a clean table under a new header line, without parsing them. They come out as `writeTable`
 * would write them: with LF line ends, and quotes only where a value needs them. The table must have several columns.
 */
export function copyRows(text: Buffer, flags: Uint8Array, header: Buffer): Buffer {
  // Memory that is never written to is never taken from the system.
  const copy = Buffer.allocUnsafeSlow(header.length + text.length + 1);
  const rows = new RowReader(text);
  let length = header.copy(copy);
  for (let row = 0, first = flags.indexOf(1); first !== -1; first = flags.indexOf(1, row)) {
    const gap = flags.indexOf(0, first);
    const end = gap === -1 ? flags.length : gap;
    rows.take(first - row);
    length = copyLines(rows.take(end - first), copy, length);
    row = end;
  }
  return copy.subarray(0, length);
}

class RowReader {
  private at: number;
  /** The next quote, or the end of the text. */
  private quote: number;

  constructor(private readonly text: Buffer) {
    this.at = this.find(LF, 0) + 1;
    this.quote = this.find(QUOTE, this.at);
  }

  /** The lines of the next rows. */
  take(count: number): Buffer {
    const start = this.at;
    for (let row = 0; row < count; row++) this.at = this.endOfRow() + 1;
    return this.text.subarray(start, this.at);
  }

  private endOfRow(): number {
    const { text } = this;
    let end = this.find(LF, this.at);
    if (this.quote >= end) return end;
    for (end = this.quote; end < text.length && text[end] !== LF; end++) {
      if (text[end] === QUOTE) end = closingQuote(text, end + 1);
    }
    this.quote = this.find(QUOTE, end);
    return end;
  }

  private find(byte: number, from: number): number {
    const at = this.text.indexOf(byte, from);
    return at === -1 ? this.text.length : at;
  }
}

/** Returns the new length of the copy. */
function copyLines(lines: Buffer, copy: Buffer, start: number): number {
  const isPlain = !lines.includes(QUOTE) && !lines.includes(CR);
  let length = isPlain ? start + lines.copy(copy, start) : rewrite(lines, copy, start);
  if (lines.at(-1) !== LF) copy[length++] = LF;
  return length;
}

function rewrite(lines: Buffer, copy: Buffer, start: number): number {
  let length = start;
  for (let at = 0, end = lines.length; at < end; at++) {
    const byte = lines[at] as number;
    if (byte === QUOTE) {
      const close = closingQuote(lines, at + 1);
      const strip = needsQuotes(lines, at + 1, close) ? 0 : 1;
      for (let from = at + strip; from <= close - strip; from++) copy[length++] = lines[from] as number;
      at = close;
    } else if (byte !== CR) copy[length++] = byte;
  }
  return length;
}

function closingQuote(text: Buffer, from: number): number {
  let at = from;
  for (; at < text.length; at++) if (text[at] === QUOTE && text[++at] !== QUOTE) return at - 1;
  return at;
}

function needsQuotes(text: Buffer, from: number, to: number): boolean {
  for (let at = from; at < to; at++) {
    const byte = text[at];
    if (byte === COMMA || byte === QUOTE || byte === LF || byte === CR) return true;
  }
  return false;
}
