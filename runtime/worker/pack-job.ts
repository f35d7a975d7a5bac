import { readFile } from "node:fs/promises";
import type { JobOf } from "../contract/worker-protocol.js";
import { tableSource } from "../gtfs/coded/encode.js";
import { type PackedFeed, packTable } from "../gtfs/coded/packed.js";
import { readFeed } from "../gtfs/feed.js";
import { NO_LIMITS } from "../gtfs/limits.js";
import { REFERENCE } from "../gtfs/reference.js";

/** The published schedule's tables, for the API. A vendor's own files are left out: they may not even be CSV. */
export async function packSchedule({ path }: JobOf<"pack">): Promise<PackedFeed> {
  const feed = await readFeed(await readFile(path), "the published schedule", { limits: NO_LIMITS });
  return Object.keys(REFERENCE).flatMap((file) => {
    const table = file.endsWith(".txt") ? feed.table(file) : undefined;
    return table ? [packTable(file, tableSource(table))] : [];
  });
}
