import pl, { type DataFrame, type Series } from "nodejs-polars";
import type { Repair } from "./csv-repairs.js";
import type { CsvShape } from "./csv-scan.js";
import { FeedSource } from "./feed-source.js";
import { checkTableName, isTableName } from "./file-names.js";
import { type Limits, withDefaultLimits } from "./limits.js";
import { markSource } from "./lineage.js";
import { rowCount, sameTable } from "./table.js";
import { asText, checkTable, writeTable } from "./table-text.js";
import { unpack, unpackHead, type ZipMember } from "./zip-read.js";
import { pack, writeZip } from "./zip-write.js";

export { type Datasets, datasets, type ReadOnlyDatasets, readOnlyDatasets } from "./datasets.js";

/**
 * Opens a GTFS zip, verifies its checksums and repairs the reference's tables that need it. No table is parsed yet.
 * `name` is what errors call the zip.
 */
export async function readFeed(
  zipBytes: Uint8Array,
  name: string,
  options: { limits?: Partial<Limits> } = {},
): Promise<Feed> {
  return new Feed(await FeedSource.open(zipBytes, name, withDefaultLimits(options.limits)));
}

/** A zip's files and the edits made to them. What was not changed is written back as it came, still compressed. */
export class Feed {
  readonly name: string;
  /** The zip as it was read and repaired, whatever has been edited since. */
  readonly members: ReadonlyMap<string, ZipMember>;
  /** What was put right in the archive and its tables. */
  readonly repairs: readonly Repair[];
  private readonly names: Set<string>;
  /** Tables that were assigned or handed out. Their holders can change them in place, so only comparing tells. */
  private readonly tables = new Map<string, DataFrame>();
  private readonly documents = new Map<string, Buffer>();

  constructor(private readonly source: FeedSource) {
    this.name = source.name;
    this.members = source.members;
    this.repairs = source.repairs;
    this.names = new Set(this.members.keys());
  }

  /** The feed as it was read. It shares the tables parsed so far. */
  original(): Feed {
    return new Feed(this.source);
  }

  /** The feed as it is now, which later edits do not reach. It copies no data. */
  snapshot(): Feed {
    const copy = this.original();
    copy.names.clear();
    for (const file of this.names) copy.names.add(file);
    for (const [file, content] of this.documents) copy.documents.set(file, content);
    for (const [file, table] of this.tables) {
      const source = {};
      copy.tables.set(file, markSource(markSource(table, source).clone(), source));
    }
    return copy;
  }

  files(): string[] {
    return [...this.names];
  }

  has(file: string): boolean {
    return this.names.has(file);
  }

  /** Parses the table on first use. Its columns are strings, without nulls. */
  table(file: string): DataFrame | undefined {
    if (!this.has(file)) return undefined;
    if (!isTableName(file)) throw new Error(`${file} is not a CSV table`);
    const current = this.tables.get(file) ?? this.copyOfOriginal(file);
    const table = current && asText(current, file);
    if (table) this.tables.set(file, table);
    return table;
  }

  /** A table's column names, without parsing its rows. */
  columns(file: string): string[] {
    const member = this.untouchedMember(file);
    return member ? this.source.header(member) : (this.table(file)?.columns ?? []);
  }

  /** Those of the columns that the table has, in the table's order. The others are not parsed. */
  select(file: string, columns: readonly string[]): DataFrame {
    const isUntouched = this.untouchedMember(file) !== undefined;
    const parsed = isUntouched ? this.source.parseColumns(file, columns) : undefined;
    if (parsed) return parsed;
    const table = isUntouched ? this.source.table(file) : this.table(file);
    const present = table?.columns.filter((name) => columns.includes(name)) ?? [];
    return table && present.length > 0 ? pl.DataFrame(present.map((name) => table.getColumn(name))) : pl.DataFrame();
  }

  /** The line on which a row starts: in the file as it came, before any repair, unless the table has been changed. */
  lineOf(file: string, row: number): number {
    const line = this.source.shapes.get(file)?.lines.lineOf(row) ?? row + 2;
    return line === row + 2 || this.isChanged(file) ? row + 2 : line;
  }

  /** Leaves the table unparsed if it has no such column. */
  column(file: string, field: string): Series | undefined {
    return this.columns(file).includes(field) ? this.table(file)?.getColumn(field) : undefined;
  }

  /** Whether anything follows the table's header, without parsing it. */
  hasRows(file: string): boolean {
    const member = this.untouchedMember(file);
    const shape = member && this.source.shapes.get(file);
    if (shape) return shape.rows > 0;
    if (member) return /[\r\n].*?[^\s,"]/s.test(unpackHead(member).toString().trimStart());
    const table = this.table(file);
    return table !== undefined && rowCount(table) > 0;
  }

  /** The column names of the tables that have been read or assigned. */
  openTables(): [file: string, columns: string[]][] {
    return [...this.tables].map(([file, table]) => [file, table.columns]);
  }

  setTable(file: string, table: unknown): void {
    checkTableName(file);
    checkTable(table, file);
    this.names.add(file);
    this.tables.set(file, table);
  }

  /** The content of a file that is not a table, such as locations.geojson. */
  document(file: string): Buffer | undefined {
    const member = this.untouchedMember(file);
    return member ? unpack(member) : this.documents.get(file);
  }

  setDocument(file: string, content: Buffer): void {
    this.names.add(file);
    this.documents.set(file, content);
  }

  delete(file: string): void {
    this.names.delete(file);
    this.tables.delete(file);
    this.documents.delete(file);
  }

  /** Turns every edited table into text now, so that a value that cannot be written fails the step that made it. */
  settle(): void {
    for (const file of this.tables.keys()) this.table(file);
  }

  /** Whether a file was added, removed or given other content. One that was replaced unread counts as changed. */
  isChanged(file: string): boolean {
    if (this.has(file) !== this.members.has(file) || this.documents.has(file)) return true;
    const table = this.tables.has(file) ? this.table(file) : undefined;
    const original = this.source.parsed.get(file);
    return table !== undefined && !(original && sameTable(table, original));
  }

  async toZip(): Promise<Uint8Array> {
    return writeZip(await Promise.all(this.files().map((file) => this.toMember(file))));
  }

  private async toMember(file: string): Promise<ZipMember> {
    const member = this.members.get(file);
    if (member && !this.isChanged(file)) {
      this.source.checkReadable(file);
      return member;
    }
    return pack(file, this.documents.get(file) ?? writeTable(this.table(file) ?? pl.DataFrame()));
  }

  /** The file as the zip holds it, unless it has been handed out or replaced. */
  untouchedMember(file: string): ZipMember | undefined {
    return this.has(file) && !this.tables.has(file) && !this.documents.has(file) ? this.members.get(file) : undefined;
  }

  /** The header and row count of a member that is a readable table of the reference, and so clean. */
  originalShape(file: string): CsvShape | undefined {
    return this.source.shapes.get(file);
  }

  private copyOfOriginal(file: string): DataFrame | undefined {
    const original = this.source.table(file);
    return original && markSource(original.clone(), original);
  }
}
