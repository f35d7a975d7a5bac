import type { CodedFeed } from "../gtfs/coded/feed.js";

/** Builds something on first use, and keeps it as long as its feed lives. */
export function perFeed<Value>(build: (feed: CodedFeed) => Value): (feed: CodedFeed) => Value {
  const built = new WeakMap<CodedFeed, Value>();
  return (feed: CodedFeed): Value => {
    if (!built.has(feed)) built.set(feed, build(feed));
    return built.get(feed) as Value;
  };
}
