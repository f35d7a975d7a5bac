import { revisionOf, templateOf } from "../../../operator/api/revision.js";
import { specSchema } from "../../../operator/api/spec.js";

export const owner = { namespace: "transit", name: "prod", uid: "prod-uid" };

export const rawSpec = {
  repo: "https://git.example.org/pipelines.git",
  ref: "a".repeat(40),
  sources: [{ name: "schedule", type: "schedule", url: "https://vendor.example.org/gtfs.zip" }],
};

export function revisionWith(fields = {}) {
  const spec = specSchema.parse({ ...rawSpec, ...fields });
  return revisionOf({ repo: spec.repo, commit: spec.ref }, templateOf(owner.name, spec, "gtfs-pipeline:test"));
}

export function selectionWith(fields = {}) {
  const revision = revisionWith(fields);
  const { repo, commit, hash } = revision;
  const live = { repo, ref: commit, resolvedRef: commit, commit, revision: hash, since: "2026-03-01T00:00:00.000Z" };
  return { live, revision };
}

/** A manifest as the API server would return it. */
export function stored(manifest, metadata = {}) {
  const defaults = { ...owner, uid: "uid", resourceVersion: "1", generation: 1 };
  return JSON.parse(JSON.stringify({ ...manifest, metadata: { ...defaults, ...manifest.metadata, ...metadata } }));
}
