import type { V1Service } from "@kubernetes/client-node";
import { z } from "zod";
import { GROUP } from "../api/resource.js";
import { canonicalJson, type Selection, selectionSchema } from "../api/revision.js";
import type { Spec } from "../api/spec.js";
import {
  type Identity,
  isControlledBy,
  labelsOf,
  type Owner,
  ownerReferenceTo,
  readAnnotation,
  type Stored,
  selectorOf,
} from "./objects.js";

const SELECTION_ANNOTATION = `${GROUP}/selection`;
/** The names of the annotations that came from the spec, so that one that leaves the spec can be removed. */
const COPIED_ANNOTATION = `${GROUP}/copied-annotations`;
/** No pod has this revision. A Service without a selector would instead use any endpoints of its name. */
const NO_REVISION = "none";
const PORT = { name: "http", port: 80, targetPort: "http" };

export interface ServicePatch {
  metadata: object;
  spec: object;
}

export function urlOf({ name, namespace }: Identity): string {
  return `http://${name}.${namespace}.svc`;
}

export function selectionIn(service: Stored<V1Service> | undefined): Selection | undefined {
  return readAnnotation(service, SELECTION_ANNOTATION, selectionSchema);
}

export function serviceOf(owner: Owner, selection: Selection | undefined): V1Service {
  return {
    apiVersion: "v1",
    kind: "Service",
    metadata: {
      name: owner.name,
      namespace: owner.namespace,
      labels: labelsOf(owner),
      annotations: selection && { [SELECTION_ANNOTATION]: JSON.stringify(selection) },
      ownerReferences: [ownerReferenceTo(owner)],
    },
    spec: { selector: selectorOf(owner, selection?.revision.hash ?? NO_REVISION), ports: [PORT] },
  };
}

/** The one write that moves the traffic and records the move, or nothing when the Service is right. */
export function trafficPatch(
  existing: Stored<V1Service>,
  owner: Owner,
  selection: Selection | undefined,
): ServicePatch | undefined {
  const { metadata, spec } = serviceOf(owner, selection);
  const ports = existing.spec?.ports?.map(({ name, port, targetPort }) => ({ name, port, targetPort }));
  const isRight =
    isControlledBy(existing, owner) &&
    holds(existing.metadata.labels, labelsOf(owner)) &&
    canonicalJson([existing.spec?.selector, ports, selectionIn(existing)]) ===
      canonicalJson([spec?.selector, spec?.ports, selection]);
  if (isRight) return undefined;
  return {
    metadata: metadata ?? {},
    spec: { ...spec, selector: { ...removalOf(Object.keys(existing.spec?.selector ?? {})), ...spec?.selector } },
  };
}

/** `spec.service` has a write of its own, so that a setting that is refused never holds up a rollback. */
export function settingsPatch(existing: Stored<V1Service>, settings: Spec["service"]): ServicePatch | undefined {
  const wanted = Object.entries(settings.annotations ?? {}).filter(([name]) => !name.startsWith(`${GROUP}/`));
  const names = wanted.map(([name]) => name).sort();
  const annotations = {
    ...removalOf(readAnnotation(existing, COPIED_ANNOTATION, z.array(z.string())) ?? []),
    ...Object.fromEntries(wanted),
    [COPIED_ANNOTATION]: names.length > 0 ? JSON.stringify(names) : null,
  };
  if (existing.spec?.type === settings.type && holds(existing.metadata.annotations, annotations)) return undefined;
  return { metadata: { annotations }, spec: { type: settings.type } };
}

/** A merge patch removes a key only when told `null`. */
function removalOf(names: string[]): Record<string, null> {
  return Object.fromEntries(names.map((name) => [name, null]));
}

function holds(actual: Record<string, string> | undefined, wanted: Record<string, string | null>): boolean {
  return Object.entries(wanted).every(([name, value]) => (actual?.[name] ?? null) === value);
}
