import { composeBatches } from "../../pipeline/id-mappings.js";
import { createStep, type StepOptions } from "../../pipeline/step.js";
import type { RealtimeContext, RealtimeStep } from "../context.js";
import { ID_KINDS, rewriteIds } from "../ids.js";

/**
 * Makes the feed follow every rename and removal that the schedule steps, and earlier realtime steps, recorded.
 *
 * @example
 * export const followSchedule = applyIdMappings();
 */
export function applyIdMappings(options: StepOptions = {}): RealtimeStep {
  const description = "Follow the ids that were renamed or removed";
  return createStep("realtime", { description, ...options }, applyPending, "applyIdMappings");
}

function applyPending(ctx: RealtimeContext): void {
  const batches = ctx.idMappings.takePending();
  if (batches.length === 0) {
    if (!("trips.txt" in ctx.schedule)) ctx.warn("the run has no schedule, so there are no id mappings to apply");
    return;
  }
  const kinds = Object.entries(ID_KINDS);
  const maps = new Map(kinds.map(([kind, { file, field }]) => [kind, composeBatches(batches, file, field)]));
  rewriteIds(ctx.feed, (kind, id) => {
    const mapped = maps.get(kind)?.get(id);
    return mapped === undefined ? id : mapped;
  });
}
