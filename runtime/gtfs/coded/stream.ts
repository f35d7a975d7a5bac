import type { Feed } from "../feed.js";
import { isTableName } from "../file-names.js";
import { verify } from "../zip-member.js";
import { CsvCoder } from "./csv-coder.js";
import { encodeColumn, tableSource } from "./encode.js";
import { CodedFeed } from "./feed.js";
import type { TableSource } from "./table.js";

/**
 * As `encodeTables`, in far less memory for a caller that knows which columns of the large files it will read. Those
 * are coded now, while the file is inflated. Any other column is still there, and is parsed on first use.
 */
export async function streamTables(feed: Feed, columns: Record<string, readonly string[]>): Promise<CodedFeed> {
  const streamed = new Map<string, TableSource | undefined>();
  for (const [file, names] of Object.entries(columns)) streamed.set(file, await streamTable(feed, file, names));
  return new CodedFeed(
    feed.files().filter(isTableName),
    (file) => streamed.get(file) ?? tableSource(feed.select(file, feed.columns(file))),
  );
}

async function streamTable(feed: Feed, file: string, names: readonly string[]): Promise<TableSource | undefined> {
  const [member, shape] = [feed.untouchedMember(file), feed.originalShape(file)];
  if (!member || !shape) return undefined;
  const coder = new CsvCoder(shape, names);
  await verify(member, feed.name, (chunk) => coder.push(chunk));
  const codings = coder.end();
  return {
    names: shape.header,
    rowCount: shape.rows,
    read: (name) => codings.get(name) ?? encodeColumn(feed.select(file, [name]).toSeries(0)),
  };
}
