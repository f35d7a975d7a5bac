import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { tinyRealtime, tinySchedule } from "../../support/feeds.js";
import { initRepo } from "../../support/git-server.js";
import { pipelineYaml, startLocalOperator } from "../../support/local-operator.js";
import { tempFolder, writeFiles } from "../../support/temp.js";

const renaming = (prefix) => ({
  "schedule/ids.ts": `import { renameIds } from "gtfs-pipeline/schedule";
export const prefixStops = renameIds("stops.txt", "stop_id", (id) => "${prefix}" + id);`,
  "realtime/ids.ts": `import { applyIdMappings } from "gtfs-pipeline/realtime";
export const follow = applyIdMappings();`,
});

describe("one environment's life in local mode", () => {
  const folder = tempFolder();
  const commits = {};
  let operator;

  const save = (changes) => {
    const sources = [
      { name: "schedule", type: "schedule", url: "vendor/gtfs.zip" },
      { name: "live", type: "realtime", url: "vendor/live.pb" },
    ];
    writeFiles(folder, { "prod.yaml": pipelineYaml("prod", { repo: "repo", sources, ...changes }) });
  };
  const ready = () => operator.condition("prod", "Ready");
  const served = async () => {
    const response = await fetch(`${operator.url}/prod/realtime/vehicle-positions.json`);
    const { entity } = await response.json();
    return { commit: response.headers.get("x-pipeline-commit"), stop: entity?.[0].vehicle.stop_id };
  };

  beforeAll(async () => {
    writeFiles(folder, { "vendor/gtfs.zip": await tinySchedule(), "vendor/live.pb": tinyRealtime() });
    const repo = initRepo(join(folder, "repo"));
    commits.v1 = repo.commit(renaming("one-"));
    repo.tag("v1");
    commits.v2 = repo.commit(renaming("two-"));
    repo.tag("v2", { annotated: true });
    repo.commit({ "schedule/ids.ts": "export const = ;" });
    repo.tag("typo");
    save({ ref: "v1" });
    operator = await startLocalOperator(folder);
  });
  afterAll(() => operator.stop());

  test("it serves the tag, from paths relative to the YAML file", async () => {
    await expect.poll(ready).toMatchObject({ status: "True" });
    expect(await served()).toEqual({ commit: commits.v1, stop: "one-S2" });
    const { status } = await operator.resource("prod");
    const zip = await fetch(`${status.url}/gtfs.zip`);
    expect((await zip.arrayBuffer()).byteLength).toBe(Number(zip.headers.get("content-length")));
    expect((await fetch(`${operator.url}/other/gtfs.zip`)).status).toBe(404);
  });

  test("saving another ref switches", async () => {
    save({ ref: "v2" });
    await expect.poll(served).toEqual({ commit: commits.v2, stop: "two-S2" });
  });

  test.each([
    [{ ref: "v3" }, "RefNotFound", 'no tag or branch "v3"'],
    [{ ref: "typo" }, "PipelineInvalid", "schedule/ids.ts:1"],
    [{ ref: "v2", replicas: "two" }, "InvalidSpec", "prod.yaml: spec.replicas"],
    [{ ref: "v2", repo: "file://./repo" }, "InvalidSpec", "prod.yaml: file://./repo names no file"],
  ])("%j is reported as %s, and the last good feed stays", async (changes, reason, message) => {
    save(changes);
    await expect.poll(ready).toMatchObject({ status: "False", reason, message: expect.stringContaining(message) });
    expect(await served()).toMatchObject({ commit: commits.v2 });
  });

  test("an environment on worktree: follows saves beside it, and its state folder is no part of the files", async () => {
    const sources = [{ name: "live", type: "realtime", url: "vendor/live.pb" }];
    const naming = (id) => ({
      "draft/a.ts": `import { step } from "gtfs-pipeline/realtime";
export const name = step({}, (ctx) => { ctx.feed.entity[0].id = "${id}"; });`,
    });
    const firstId = async () => (await (await fetch(`${operator.url}/draft/realtime/all`)).json()).entity?.[0].id;
    writeFiles(folder, { ...naming("first"), ".gitignore": "repo/\n" });
    writeFiles(folder, {
      "draft.yaml": pipelineYaml("draft", { repo: ".", path: "draft", ref: "worktree:", sources }),
    });
    await expect.poll(firstId).toBe("first");

    writeFiles(folder, naming("second"));
    await expect.poll(firstId).toBe("second");
    expect((await operator.resource("draft")).status.history).toHaveLength(2);
    expect(await served()).toMatchObject({ commit: commits.v2 });
    writeFiles(folder, { "draft.yaml": null });
  });

  test("a rollback needs neither the repository nor the vendor", async () => {
    writeFiles(folder, { repo: null, vendor: null });
    save({ ref: "v1" });
    await expect.poll(served).toEqual({ commit: commits.v1, stop: "one-S2" });
  });

  test("a restart keeps the history, and serves from the state folder", async () => {
    const { history } = (await operator.resource("prod")).status;
    expect(history.map(({ ref }) => ref)).toEqual(["v1", "v2", "v1"]);
    expect(await operator.stop()).toBe(0);

    operator = await startLocalOperator(folder);
    await expect.poll(ready).toMatchObject({ status: "True" });
    expect((await operator.resource("prod")).status.history).toEqual(history);
    expect((await fetch(`${operator.url}/prod/gtfs.zip`)).status).toBe(200);
  });

  test("deleting the file ends the environment", async () => {
    writeFiles(folder, { "prod.yaml": null });
    await expect.poll(async () => (await fetch(`${operator.url}/prod/gtfs.zip`)).status).toBe(404);
  });
});
