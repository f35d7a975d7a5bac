import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse, stringify } from "yaml";
import { tinySchedule } from "../../support/feeds.js";
import { initRepo } from "../../support/git-server.js";
import { pipelineYaml, startLocalOperator } from "../../support/local-operator.js";
import { tempFolder, writeFiles } from "../../support/temp.js";

const folder = tempFolder();

test("a new requestedAt annotation takes a push up without a wait for the interval", async () => {
  const repo = initRepo(join(folder, "repo"));
  const first = repo.commit({ "README.md": "one" });
  const sources = [{ name: "schedule", type: "schedule", url: "gtfs.zip" }];
  const yaml = pipelineYaml("prod", { repo: "repo", ref: "main", interval: "1h", sources });
  writeFiles(folder, { "gtfs.zip": await tinySchedule(), "prod.yaml": yaml });
  const operator = await startLocalOperator(folder);
  onTestFinished(() => operator.stop());
  const wanted = async () => {
    const { status } = await operator.resource("prod");
    return (status?.candidate ?? status?.live)?.commit;
  };
  await expect.poll(wanted).toBe(first);

  const second = repo.commit({ "README.md": "two" });
  const metadata = { name: "prod", annotations: { "gtfs-pipeline.dev/requestedAt": "now" } };
  writeFiles(folder, { "prod.yaml": stringify({ ...parse(yaml), metadata }) });
  await expect.poll(wanted).toBe(second);
});
