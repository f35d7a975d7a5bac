import { isAbsolute } from "node:path";
import { listLocalRefs, openLocal } from "./local.js";
import { gitOperation } from "./operation.js";
import type { GitOptions } from "./options.js";
import { listRemoteRefs, openRemote } from "./remote.js";
import type { RemoteRef } from "./resolve.js";

/** Everything under `refs/` in a repository, given as an http(s) URL or an absolute path. */
export function listRefs(repo: string, options: GitOptions): Promise<RemoteRef[]> {
  return gitOperation("list the refs of", repo, options, async (limits) =>
    isAbsolute(repo)
      ? listLocalRefs(await openLocal(repo))
      : listRemoteRefs(await openRemote(repo, options.secret ?? {}, limits)),
  );
}
