import { realpath, stat } from "node:fs/promises";
import { join, sep } from "node:path";
import type { Logger } from "pino";
import type { PodConfig } from "../contract/pod-config.js";
import { checkoutCommit } from "../git/checkout.js";
import { PipelineError } from "../pipeline/failure.js";
import { readSecret } from "./secrets.js";
import { type StateFolder, touch } from "./state.js";

interface CheckoutOptions {
  state: StateFolder;
  secretsDir: string;
  log: Logger;
  signal: AbortSignal;
}

/** The pipeline's folder at the configured commit. A checkout that is already on disk needs no git server. */
export async function checkOutPipeline(config: PodConfig, options: CheckoutOptions): Promise<string> {
  const { state, secretsDir, log, signal } = options;
  const checkout = state.checkoutPath(config.commit);
  if (!(await touch(checkout))) {
    try {
      const git = { secret: await readSecret(secretsDir, config.gitSecret), timeoutMs: config.timeouts.gitMs, signal };
      const { warnings } = await checkoutCommit(config.repo, config.commit, checkout, git);
      for (const warning of warnings) log.warn(warning);
    } catch (error) {
      // Another server that shares the state folder may have got there first.
      if (!(await touch(checkout))) throw error;
    }
  }
  return folderWithin(await realpath(checkout), config.path);
}

async function folderWithin(root: string, path: string): Promise<string> {
  const folder = await realpath(join(root, path)).catch(() => undefined);
  if (!`${folder ?? join(root, path)}${sep}`.startsWith(root + sep)) {
    throw new PipelineError({ reason: "PipelineInvalid", message: `the path "${path}" leaves the repository` });
  }
  if (folder === undefined || !(await stat(folder)).isDirectory()) {
    throw new PipelineError({ reason: "NoSteps", message: `this commit has no folder "${path}": check spec.path` });
  }
  return folder;
}
