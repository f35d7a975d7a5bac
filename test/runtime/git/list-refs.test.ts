import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { listRefs } from "../../../runtime/git/list-refs.js";
import { tempFolder, writeFiles } from "../../support/temp.js";
import { options, serveRepo } from "./helpers.js";

async function history() {
  const { repo, commit: first } = await serveRepo();
  repo.tag("v1", { annotated: true });
  repo.git("tag", "--message", "a tag of a tag", "nested", "v1");
  repo.branch("fix/names");
  const second = repo.commit({ "schedule/stops.ts": "two" });
  repo.tag("v2");
  const refs = [
    { ref: "refs/heads/fix/names", commit: second },
    { ref: "refs/heads/main", commit: first },
    { ref: "refs/tags/nested", commit: first },
    { ref: "refs/tags/v1", commit: first },
    { ref: "refs/tags/v2", commit: second },
  ];
  return { repo, refs };
}

describe.each(["url", "path"] as const)("by %s", (address) => {
  test("gives the commit of every branch and tag, loose or packed", async () => {
    const { repo, refs } = await history();
    expect(await listRefs(repo[address], options)).toEqual(refs);
    repo.git("gc");
    expect(await listRefs(repo[address], options)).toEqual(refs);
  });

  test("an empty repository has no refs", async () => {
    const { server } = await serveRepo();
    expect(await listRefs(server.createRepo("empty")[address], options)).toEqual([]);
  });
});

test("reads bare repositories and linked work trees", async () => {
  const { repo, refs } = await history();
  const folder = tempFolder();
  repo.git("clone", "--bare", ".", join(folder, "bare"));
  repo.git("worktree", "add", "--detach", join(folder, "linked"));
  expect(await listRefs(join(folder, "bare"), options)).toEqual(refs);
  expect(await listRefs(join(folder, "linked"), options)).toEqual(refs);
});

test("ignores a ref that is being written, and one that points at nothing", async () => {
  const { repo, refs } = await history();
  writeFiles(repo.path, {
    ".git/refs/heads/main.lock": `${refs[0].commit}\n`,
    ".git/refs/remotes/origin/HEAD": "ref: refs/remotes/origin/gone\n",
  });
  expect(await listRefs(repo.path, options)).toEqual(refs);
});

test("names a folder that is no repository", async () => {
  const folder = tempFolder();
  await expect(listRefs(folder, options)).rejects.toThrow(
    `cannot list the refs of ${folder}: it is not the top folder of a git repository`,
  );
  await expect(listRefs(join(folder, "missing"), options)).rejects.toThrow("missing: there is no such folder");
});
