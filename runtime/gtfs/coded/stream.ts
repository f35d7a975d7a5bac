import type { CsvShape } from "../csv-scan.js";
import type { Feed } from "../feed.js";
import { isTableName } from "../file-names.js";
import { unpack, verify, type ZipMember } from "../zip-member.js";
import type { Coding } from "./column.js";
import { CsvCoder } from "./csv-coder.js";
import { tableSource } from "./encode.js";
import { CodedFeed } from "./feed.js";
import type { TableSource } from "./table.js";

/**
 * As `encodeTables`, in far less memory for a caller that knows which columns of the large files it will read. Those
 * are coded now, while the file is inflated. Any other column is still there, and is coded on first use.
 */
export async function streamTables(feed: Feed, columns: Record<string, readonly string[]>): Promise<CodedFeed> {
  const files = feed.files().filter(isTableName);
  const sources = new Map<string, TableSource | undefined>();
  for (const file of files) sources.set(file, await streamTable(feed, file, columns[file] ?? []));
  return new CodedFeed(files, (file) => sources.get(file) ?? parsedSource(feed, file));
}

/**
 * As `streamTables`, for a caller that cannot wait and may read nothing. A file's `columns` are coded together, when the
 * first of them is read.
 */
export function codeTablesOnUse(feed: Feed, columns: Record<string, readonly string[]>): CodedFeed {
  return new CodedFeed(feed.files().filter(isTableName), (file) => {
    const [member, shape] = [feed.untouchedMember(file), feed.originalShape(file)];
    return member && shape ? zippedSource(member, shape, new Map(), columns[file]) : parsedSource(feed, file);
  });
}

/** Undefined for a table that is not known to be clean. */
export async function streamTable(
  feed: Feed,
  file: string,
  names: readonly string[],
): Promise<TableSource | undefined> {
  const [member, shape] = [feed.untouchedMember(file), feed.originalShape(file)];
  if (!member || !shape) return undefined;
  const coder = new CsvCoder(shape, names);
  if (names.length > 0) await verify(member, feed.name, (chunk) => coder.push(chunk));
  return zippedSource(member, shape, coder.end());
}

function parsedSource(feed: Feed, file: string): TableSource {
  return tableSource(feed.select(file, feed.columns(file)));
}

function zippedSource(
  member: ZipMember,
  shape: CsvShape,
  codings: Map<string, Coding>,
  together: readonly string[] = [],
): TableSource {
  const read = (name: string): Coding => {
    if (!codings.has(name)) {
      const coder = new CsvCoder(shape, together.includes(name) ? together : [name]);
      // Node.js cannot inflate piece by piece without waiting, so this holds the file's text for a moment.
      coder.push(unpack(member));
      for (const [coded, coding] of coder.end()) codings.set(coded, coding);
    }
    return codings.get(name) ?? { values: [], codes: new Uint8Array() };
  };
  return { names: shape.header, rowCount: shape.rows, read };
}
