/** A ref as a repository lists it. An annotated tag gives the commit that it points at. */
export interface RemoteRef {
  ref: string;
  commit: string;
}

export interface ResolvedRef {
  /** The full name, such as `refs/tags/v1.2.0`; for a commit id, that id. */
  resolvedRef: string;
  commit: string;
}

export interface RefProblem {
  reason: "RefNotFound" | "RefAmbiguous" | "RefInvalid";
  message: string;
}

export const TAGS = "refs/tags/";
export const BRANCHES = "refs/heads/";

export function isCommitId(ref: string): boolean {
  return /^[0-9a-f]{40}$/i.test(ref);
}

/** The commit that `spec.ref` means among a repository's refs. */
export function resolveRef(ref: string, refs: readonly RemoteRef[]): ResolvedRef | RefProblem {
  if (isCommitId(ref)) return { resolvedRef: ref.toLowerCase(), commit: ref.toLowerCase() };

  const names = ref.startsWith("refs/") ? [ref] : [TAGS + ref, BRANCHES + ref];
  const [match, other] = refs.filter((listed) => names.includes(listed.ref));
  if (other) {
    return { reason: "RefAmbiguous", message: `"${ref}" is both a tag and a branch: write ${names.join(" or ")}` };
  }
  if (match) return { resolvedRef: match.ref, commit: match.commit };

  const hint = /^[0-9a-f]{7,39}$/i.test(ref) ? ". A commit id needs all 40 digits" : "";
  return { reason: "RefNotFound", message: `the repository has no tag or branch "${ref}"${hint}` };
}
