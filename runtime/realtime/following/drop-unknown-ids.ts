import { memo } from "../../pipeline/memo.js";
import type { StepOptions } from "../../pipeline/step.js";
import { builtin, type RealtimeContext, type RealtimeStep } from "../context.js";
import type { IdKind, IdRewrite } from "../ids.js";
import { scheduleIds } from "../schedule-ids.js";
import { extraTripIds } from "../unknown-trips.js";
import { follow } from "./follow.js";
import { publishedPlanner } from "./planners.js";

/**
 * Removes what names an id that neither the published schedule nor the feed itself defines.
 *
 * @example
 * export const onlyKnown = dropUnknownIds({ after: [followSchedule] });
 */
export function dropUnknownIds(options: StepOptions = {}): RealtimeStep {
  const description = "Drop what the schedule does not know";
  return builtin("dropUnknownIds", { description, ...options }, (ctx) => {
    const rewrite = keepKnown(ctx);
    follow(ctx, rewrite, publishedPlanner(ctx.schedule, rewrite));
  });
}

function keepKnown({ feed, schedule }: RealtimeContext): IdRewrite {
  const scheduled = memo(Number.POSITIVE_INFINITY, (kind: IdKind) => scheduleIds(schedule, kind));
  const own: Partial<Record<IdKind, Set<string>>> = {
    trip: extraTripIds(feed.entity),
    stop: new Set(feed.entity.flatMap(({ stop }) => stop?.stopId ?? [])),
    shape: new Set(feed.entity.flatMap(({ shape }) => shape?.shapeId ?? [])),
  };
  // A schedule's only agency may have no id, and is then the one that any id means.
  const hasNamelessAgency = scheduled("agency").size === 0;
  return (kind, id) =>
    scheduled(kind).has(id) || own[kind]?.has(id) || (kind === "agency" && hasNamelessAgency) ? id : null;
}
