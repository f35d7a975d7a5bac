import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { basename, dirname, isAbsolute, join } from "node:path";
import git from "isomorphic-git";
import { fetchCommit } from "./fetch.js";
import { openLocal } from "./local.js";
import { gitOperation } from "./operation.js";
import type { GitOptions } from "./options.js";
import { openRemote } from "./remote.js";
import { isCommitId } from "./resolve.js";
import { findCommit } from "./store.js";
import { writeTree } from "./write-tree.js";

/**
 * Makes `folder` hold one commit's files and nothing else, not even `.git`. It appears whole or not at all: after a
 * failure it is as it was. `repo` is an http(s) URL or an absolute path.
 */
export function checkoutCommit(
  repo: string,
  commit: string,
  folder: string,
  options: GitOptions,
): Promise<{ warnings: string[]; committedAt: Date }> {
  return gitOperation(`check out commit ${commit} of`, repo, options, async (limits) => {
    if (!isCommitId(commit)) throw new Error("a commit id has 40 hexadecimal digits");
    const oid = commit.toLowerCase();
    await mkdir(dirname(folder), { recursive: true });
    // Beside the folder, since a rename cannot cross file systems.
    const staging = await mkdtemp(join(dirname(folder), `.${basename(folder)}-`));
    try {
      const store = isAbsolute(repo)
        ? await openLocal(repo)
        : await fetchCommit(await openRemote(repo, options.secret ?? {}, limits), oid, join(staging, "git"));
      if (!(await findCommit(store, oid))) throw new Error("the repository has no such commit");

      const { committer } = (await git.readCommit({ ...store, oid })).commit;
      const warnings = await writeTree(store, oid, join(staging, "files"), limits);
      if (existsSync(folder)) await rename(folder, join(staging, "replaced"));
      await rename(join(staging, "files"), folder);
      return { warnings, committedAt: new Date(committer.timestamp * 1000) };
    } finally {
      await rm(staging, { recursive: true, force: true });
    }
  });
}
