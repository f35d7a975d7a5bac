import { composeBatches, type IdMappingsData } from "../pipeline/id-mappings.js";
import type { FeedMessage } from "./codec.js";
import { ID_KINDS, type IdKind, rewriteIds } from "./ids.js";

export interface NamedId {
  kind: IdKind;
  id: string;
}

/** The distinct ids in a feed that these batches renamed or removed, and that nothing else has been renamed to. */
export function findOutdatedIds(feed: FeedMessage, batches: IdMappingsData): NamedId[] {
  if (batches.length === 0) return [];
  const gone = new Map(
    Object.entries(ID_KINDS).map(([kind, { file, field }]) => [kind, goneIds(batches, file, field)]),
  );
  const found: NamedId[] = [];
  rewriteIds(feed, (kind, id) => {
    if (gone.get(kind)?.delete(id)) found.push({ kind, id });
    return id;
  });
  return found;
}

function goneIds(batches: IdMappingsData, file: string, field: string): Set<string> {
  const mappings = composeBatches(batches, file, field);
  const inUse = new Set(mappings.values());
  return new Set([...mappings.keys()].filter((id) => !inUse.has(id)));
}
