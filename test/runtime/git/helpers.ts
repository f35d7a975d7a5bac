import { onTestFinished } from "vitest";
import { type GitServerOptions, startGitServer } from "../../support/git-server.js";

export const options = { timeoutMs: 60_000 };

/** A server for one test, with a repository that has one commit. */
export async function serveRepo(serverOptions: GitServerOptions = {}) {
  const server = await startGitServer(serverOptions);
  onTestFinished(() => server.close());
  const repo = server.createRepo("pipelines");
  return { server, repo, commit: repo.commit({ "schedule/stops.ts": "one" }) };
}
