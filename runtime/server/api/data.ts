import type { OpenAPIHono } from "@hono/zod-openapi";
import type { CodedFeed } from "../../gtfs/coded/feed.js";
import type { FeedMessage } from "../../realtime/codec.js";

/** What one request is answered from: all of it belongs to one snapshot. */
export interface ApiData {
  /** The same object until the schedule changes, so an index can be kept in a WeakMap under it. */
  feed: CodedFeed;
  /** Decodes on first use, and gives the same object until the content changes. Undefined when stale or absent. */
  realtime(): FeedMessage | undefined;
  /** Whether the pipeline has a realtime source at all. */
  hasRealtime: boolean;
  now: Date;
}

export type Api = OpenAPIHono<{ Bindings: ApiData }>;
