import { canonicalJson, type Revision, revisionOf, type Selection, type Template } from "../api/revision.js";
import type { Version } from "../api/status.js";
import type { Observed, Pipeline, RunningRevision } from "./model.js";

/** What the spec asks for. */
export interface Wanted {
  version: Version;
  revision: Revision;
}

export function findRunning(observed: Observed, hash: string | undefined): RunningRevision | undefined {
  return observed.running.find(({ revision }) => revision.hash === hash);
}

/** Who has the traffic. When the Service was deleted, the status still knows. */
export function currentSelection({ status }: Pipeline, observed: Observed, template: Template): Selection | undefined {
  if (observed.selection || !status.live) return observed.selection;
  const revision = findRunning(observed, status.live.revision)?.revision ?? revisionOf(status.live, template);
  return revision.hash === status.live.revision ? { live: status.live, revision } : undefined;
}

/** Who gets the traffic: the wanted revision once it is ready, until then the one that has it. */
export function chooseSelection(
  { spec }: Pipeline,
  observed: Observed,
  { current, wanted, now }: { current: Selection | undefined; wanted: Wanted | undefined; now: Date },
): Selection | undefined {
  if (!wanted || (current && isSameVersion(current, wanted.version))) return current;

  const next = findRunning(observed, wanted.revision.hash);
  const serving = findRunning(observed, current?.revision.hash)?.readyReplicas ?? 0;
  // A standby is kept at one pod, and takes the traffic with it. Any other revision first matches the live one's strength.
  const needed = next?.replicas === 1 ? 1 : Math.max(1, Math.min(spec.replicas, serving));
  if (!next || next.readyReplicas < needed) return current;

  // The history stays in order even when a new leader's clock is behind the last one's.
  const since = new Date(Math.max(now.getTime(), current ? Date.parse(current.live.since) + 1 : 0)).toISOString();
  return { live: { ...wanted.version, since }, revision: wanted.revision };
}

function isSameVersion({ live: { since: _, ...live } }: Selection, version: Version): boolean {
  return canonicalJson(live) === canonicalJson(version);
}
