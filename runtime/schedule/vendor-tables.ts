import type { Feed } from "../gtfs/feed.js";
import { isTableName } from "../gtfs/file-names.js";
import { ifReadable } from "../gtfs/input-error.js";
import { FILE_SPECS } from "../gtfs/reference.js";

/** The readable tables outside the reference whose header passes the test. Any other .txt may be prose. */
export function vendorTables(feed: Feed, isWanted: (columns: readonly string[]) => boolean): string[] {
  return feed
    .files()
    .filter((file) => isTableName(file) && !FILE_SPECS.has(file))
    .filter((file) => ifReadable(() => isWanted(feed.columns(file)) && feed.table(file) !== undefined));
}
