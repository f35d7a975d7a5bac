import { LRUCache } from "lru-cache";
import type { LazyRows } from "../../../analysis/lazy-rows.js";
import { perFeed } from "../../../analysis/per-feed.js";
import type { CodedFeed } from "../../../gtfs/coded/feed.js";

interface Dated {
  date: string;
}

const MOST_ROWS = 100_000;

const cacheOf = perFeed(
  () => new LRUCache<string, Dated[]>({ max: 200, maxSize: MOST_ROWS, sizeCalculation: (rows) => rows.length + 1 }),
);

/**
 * Each date's statistics. Dates with the same services have the same figures, so those are worked out once, and kept
 * for the next page. `question` names everything that `compute` depends on but the date.
 */
export function* statsByDate<Row extends Dated>(
  feed: CodedFeed,
  dates: readonly string[],
  question: readonly unknown[],
  compute: (dates: [string]) => Row[],
  isWanted: (row: Row) => boolean = () => true,
): Generator<LazyRows<Row>> {
  const cache = cacheOf(feed);
  for (const date of dates) {
    const key = JSON.stringify([question, feed.calendar.servicesOn(date)]);
    const all = (cache.get(key) as Row[] | undefined) ?? compute([date]);
    cache.set(key, all);
    const rows = all.filter(isWanted);
    yield { length: rows.length, slice: (from, until) => rows.slice(from, until).map((row) => ({ ...row, date })) };
  }
}
