import { isUtf8 } from "node:buffer";
import pl, { type DataFrame } from "nodejs-polars";
import { messageOf } from "../pipeline/failure.js";
import { type Patch, scanCsv, scanHeader, scanRowNumbers } from "./csv-scan.js";
import { asBuffer, invalidInput, isHtml } from "./input-error.js";
import { rowCount } from "./table.js";

const BOM = Buffer.from("\ufeff");

/** Parses CSV into columns of strings, with "" for an empty cell. It reads every row or throws "InputInvalid". */
export function readTable(bytes: Uint8Array, name: string): DataFrame {
  const text = withoutBom(asBuffer(bytes));
  checkKind(text, name);
  checkEncoding(text, name);
  const { header, rows, patches } = scanCsv(text, name);
  checkHeader(header, name);
  const table = parse(applyPatches(text, patches), name);
  if (rowCount(table) !== rows) {
    throw invalidInput(`${name} has ${rows} rows, but the CSV parser found ${rowCount(table)}`);
  }
  table.columns = header;
  return table;
}

/** The column names, given at least the first line of a table. A blank file has none. */
export function readHeader(head: Buffer, name: string): string[] {
  const text = withoutBom(head);
  checkKind(text, name);
  const header = scanHeader(text, name);
  if (header.length > 0) checkHeader(header, name);
  return header;
}

/** Where a spreadsheet shows each row that `readTable` finds. */
export function readRowNumbers(bytes: Uint8Array, name: string): number[] {
  return scanRowNumbers(withoutBom(asBuffer(bytes)), name);
}

function withoutBom(bytes: Buffer): Buffer {
  return bytes.subarray(0, BOM.length).equals(BOM) ? bytes.subarray(BOM.length) : bytes;
}

function checkKind(text: Buffer, name: string): void {
  if (isHtml(text)) throw invalidInput(`${name} is an HTML page, not a CSV table`);
  if (text.subarray(0, 8).includes(0)) throw invalidInput(`${name} is UTF-16 or binary. Save it as UTF-8 CSV`);
}

function checkEncoding(text: Buffer, name: string): void {
  if (isUtf8(text)) return;
  let line = 1;
  for (let start = 0, end = text.indexOf("\n"); end !== -1 && isUtf8(text.subarray(start, end)); line++) {
    start = end + 1;
    end = text.indexOf("\n", start);
  }
  throw invalidInput(`${name}, line ${line}: the text is not UTF-8. Save the file as UTF-8`);
}

function checkHeader(header: readonly string[], name: string): void {
  const [first] = header;
  if (first === undefined) throw invalidInput(`${name} is empty: it has no header`);
  if (header.length === 1 && /[;\t]/.test(first)) {
    throw invalidInput(
      `${name}: its columns are separated by ${first.includes(";") ? "semicolons" : "tabs"}, not commas`,
    );
  }
  const repeated = header.find((column, index) => header.indexOf(column) !== index);
  if (repeated !== undefined) throw invalidInput(`${name}: the header names the column "${repeated}" twice`);
}

function applyPatches(text: Buffer, patches: readonly Patch[]): Buffer {
  const parts: Buffer[] = [];
  let from = 0;
  for (const { start, end, text: replacement } of patches) {
    parts.push(text.subarray(from, start), Buffer.from(replacement));
    from = end;
  }
  parts.push(text.subarray(from));
  const [only, another] = parts.filter((part) => part.length > 0);
  return only && !another ? only : Buffer.concat(parts);
}

function parse(text: Buffer, name: string): DataFrame {
  try {
    const options = { inferSchemaLength: 0, missingIsNull: false, ignoreErrors: false, truncateRaggedLines: false };
    return pl.readCSV(text, options);
  } catch (error) {
    throw invalidInput(`${name} cannot be read as CSV: ${messageOf(error).split("\n")[0]}`, error);
  }
}
