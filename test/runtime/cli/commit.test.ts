import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, it } from "vitest";
import { tinySchedule } from "../../support/feeds.js";
import { initRepo } from "../../support/git-server.js";
import { tempFolder } from "../../support/temp.js";
import { CLI } from "./run-cli.js";

it("gives the steps the commit of the folder's repository", async () => {
  const repo = initRepo(tempFolder());
  const commit = repo.commit({
    "steps/a.ts": `import { step } from "gtfs-pipeline/schedule";
export const a = step({}, (ctx) => ctx.warn("at " + ctx.commit.id));`,
  });
  const cwd = tempFolder({ "gtfs.zip": await tinySchedule() });
  const args = [CLI, "schedule", "gtfs.zip", join(repo.path, "steps"), "-o", "out.zip"];
  expect(spawnSync(process.execPath, args, { cwd, encoding: "utf8" })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining(`at ${commit}`),
  });
});
