import type { Call, Timetable, Trip } from "../timetable.js";

/** What becomes of the calls of a trip that realtime reports on. */
export interface CallPlan {
  timetable: Timetable;
  trip: Trip;
  /** Each call's stop_sequence from now on. Undefined for one that goes. */
  sequences: readonly (number | undefined)[];
  /** Whether the calls name stops as the feed does before its ids are rewritten, rather than after. */
  hasOldIds: boolean;
  /** Whether a stop_sequence that the trip lacks is taken for that of a removed call. */
  hasGaps?: boolean;
  /** The seconds by which a run starts later, now that its first calls are gone. */
  startsLater?: number;
}

type MapStop = (id: string) => string | null;

/** For each call upstream, the published call that it became. */
export function alignCalls(before: readonly Call[], after: readonly Call[], mapStop: MapStop): (Call | undefined)[] {
  const stops = before.map(({ stopId }) => mapStop(stopId));
  if (before.length === after.length && after.every(({ stopId }, index) => stopId === stops[index])) return [...after];

  // The pairing in order with the most likeness. `best(i, j)` is its worth from those positions on.
  const width = after.length + 1;
  const worths = new Uint32Array((before.length + 1) * width);
  const best = (i: number, j: number): number => worths[i * width + j] ?? 0;
  const paired = (i: number, j: number): number => {
    const worth = likeness(before[i], stops[i], after[j]);
    return worth && worth + best(i + 1, j + 1);
  };
  for (let i = before.length - 1; i >= 0; i--) {
    for (let j = after.length - 1; j >= 0; j--) {
      worths[i * width + j] = Math.max(paired(i, j), best(i + 1, j), best(i, j + 1));
    }
  }
  let j = 0;
  return before.map((_, i) => {
    while (best(i, j) > Math.max(paired(i, j), best(i + 1, j))) j++;
    return best(i, j) > 0 && paired(i, j) === best(i, j) ? after[j++] : undefined;
  });
}

/** The stop counts most. Time and sequence tell a loop's visits apart, and find a call that moved to another stop. */
function likeness(old: Call | undefined, stopId: string | null | undefined, call: Call | undefined): number {
  if (!old || !call || stopId === null) return 0;
  const [sameTime, sameSequence] = [old.arrival === call.arrival, old.sequence === call.sequence];
  if (stopId !== call.stopId) return sameTime && sameSequence ? 1 : 0;
  return 8 + (sameTime ? 2 : 0) + (sameSequence ? 1 : 0);
}
