import { expect, onTestFinished, test } from "vitest";
import { RefLister } from "../../../operator/control/ref-lister.js";
import { startGitServer } from "../../support/git-server.js";

async function serveRepo(options?) {
  const git = await startGitServer(options);
  onTestFinished(() => git.close());
  const repo = git.createRepo("pipelines");
  repo.commit({});
  return { git, repo, lister: new RefLister() };
}

const MAIN = [expect.objectContaining({ ref: "refs/heads/main" })];

test("fifty that ask at once cost the host two listings", async () => {
  const { git, repo, lister } = await serveRepo();
  await new RefLister().list(repo.url, undefined);
  const perListing = git.requests.splice(0).length;

  const answers = await Promise.all(Array.from({ length: 50 }, () => lister.list(repo.url, undefined)));
  expect(answers).toEqual(Array(50).fill(MAIN));
  expect(git.requests).toHaveLength(2 * perListing);
});

test("a request that hangs holds up nobody who asks later", async () => {
  let hangs = true;
  const { git, repo, lister } = await serveRepo({ intercept: () => hangs });
  const first = new AbortController();
  const hanging = lister.list(repo.url, undefined, first.signal);
  await expect.poll(() => git.requests.length).toBe(1);

  hangs = false;
  expect(await lister.list(repo.url, undefined)).toEqual(MAIN);
  first.abort();
  await expect(hanging).rejects.toThrow("cancelled");
});

test("nobody gets an answer with another's credentials", async () => {
  const { repo, lister } = await serveRepo({
    intercept: ({ headers }, response) => headers.authorization !== "Bearer right" && !!response.writeHead(401).end(),
  });
  const secrets = [{ bearerToken: "right" }, { bearerToken: "right" }, { bearerToken: "wrong" }, undefined];
  const outcomes = await Promise.allSettled(secrets.map((secret) => lister.list(repo.url, secret)));
  expect(outcomes.map(({ status }) => status)).toEqual(["fulfilled", "fulfilled", "rejected", "rejected"]);
});

test("those who leave take nobody's answer away", async () => {
  const { repo, lister } = await serveRepo();
  const ask = (signal?) => lister.list(repo.url, undefined, signal).catch((error) => error);
  const [alone, among] = [new AbortController(), new AbortController()];
  const first = ask();
  ask(alone.signal);
  alone.abort();
  ask(among.signal);
  const last = ask();
  among.abort();
  expect([await first, await last]).toEqual([MAIN, MAIN]);
});
