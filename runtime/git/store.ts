import fs from "node:fs";
import git, { Errors } from "isomorphic-git";

/** A git directory, in the form that isomorphic-git's commands take. */
export interface Store {
  fs: typeof fs;
  gitdir: string;
  /** Without it, every object that is read loads its whole pack again. */
  cache: object;
}

export function storeAt(gitdir: string): Store {
  return { fs, gitdir, cache: {} };
}

/** The commit that an object id means, through annotated tags; undefined if it is missing or is no commit. */
export async function findCommit(store: Store, oid: string): Promise<string | undefined> {
  try {
    return (await git.readCommit({ ...store, oid })).oid;
  } catch (error) {
    if (error instanceof Errors.NotFoundError || error instanceof Errors.ObjectTypeError) return undefined;
    throw error;
  }
}
