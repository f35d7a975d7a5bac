import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { stepsOf } from "../e2e/support/agency.js";
import { pointedAt, readExample } from "../e2e/support/pipeline.js";
import { startVendor } from "../e2e/support/vendor.js";
import { startGitServer } from "../support/git-server.js";
import { pipelineYaml, startLocalOperator } from "../support/local-operator.js";
import { tempFolder } from "../support/temp.js";
import { compare } from "./support/compare.js";
import { timeSwitch } from "./support/switch.js";

test("rollback in local mode", async () => {
  const git = await startGitServer();
  onTestFinished(git.close);
  const vendor = await startVendor("127.0.0.1");
  onTestFinished(vendor.close);
  const repo = git.createRepo("pipelines");
  const { spec } = pointedAt(readExample("staging-pipeline.yaml"), repo.url, vendor);

  const folder = tempFolder();
  const save = (ref: string) => writeFile(join(folder, "staging.yaml"), pipelineYaml("staging", { ...spec, ref }));
  function release(ref: string) {
    const commit = repo.commit(stepsOf(ref));
    repo.tag(ref);
    return { ref, commit };
  }

  const old = release("v1.0.0");
  await save(old.ref);
  const operator = await startLocalOperator(folder);
  onTestFinished(async () => void (await operator.stop()));
  await expect.poll(() => operator.condition("staging", "Ready")).toMatchObject({ status: "True" });

  const switchTo = ({ ref, commit }: typeof old) => timeSwitch(`${operator.url}/staging`, commit, () => save(ref));
  await compare({
    title: "Rollback in local mode: from saving the YAML file to the first answer of its ref",
    unit: "ms",
    rounds: 7,
    ours: { name: "back to the standby", measure: () => switchTo(old) },
    peer: { name: "start a commit afresh", measure: (round) => switchTo(release(`v2.${round}.0`)) },
  });
});
