import { z } from "@hono/zod-openapi";
import type { CodedFeed } from "../../../gtfs/coded/feed.js";
import { notFound } from "../contract.js";

type Kind = "route" | "stop";

export function idFilter(kind: Kind): z.ZodOptional<z.ZodString> {
  return z.string().optional().describe(`Only the rows of this ${kind}.`);
}

/** A mistyped id would otherwise look like a day without service. */
export function requireKnown(feed: CodedFeed, kind: Kind, id: string | undefined): void {
  if (id !== undefined && feed.table(`${kind}s.txt`).column(`${kind}_id`).rowOf(id) === undefined) {
    throw notFound(`there is no ${kind} ${JSON.stringify(id)}`);
  }
}
