import { describe, expect, test } from "vitest";
import { stepsOf } from "./support/agency.js";
import type { Load } from "./support/load.js";
import { type Pipeline, pointedAt, readExample } from "./support/pipeline.js";
import { setStage } from "./support/stage.js";

const { cluster, operator, git, vendor, apply, startLoad } = await setStage("control-plane");
const repo = git.createRepo("pipelines");

let staging: Pipeline;
let riders: Load;

function release(tag: string): string {
  const commit = repo.commit(stepsOf(tag));
  repo.tag(tag);
  return commit;
}

describe("the feeds do not depend on the control plane", () => {
  test("staging serves", async () => {
    const manifest = pointedAt(readExample("staging-pipeline.yaml"), repo.url, vendor);
    const commit = release(manifest.spec.ref);
    await operator.install();

    staging = await apply(manifest);
    await staging.waitFor("Ready");
    await staging.waitUntilReachable();

    riders = startLoad(staging);
    await expect.poll(riders.current).toEqual([commit]);
  });

  test("it goes on while the API server is away, and the next release is taken up", async () => {
    await cluster.stopApiServer();
    const answered = riders.answers.length;
    await expect.poll(() => riders.answers.length).toBeGreaterThan(answered + 200);
    await cluster.startApiServer();

    const commit = release("v2.0.0");
    await staging.patch({ ref: "v2.0.0" });

    await expect.poll(riders.current).toEqual([commit]);
    expect(riders.failures).toEqual([]);
  });

  test("an operator that is killed in mid-rollout finishes it when it is back", async () => {
    const commit = release("v3.0.0");
    // Without a schedule the candidate cannot turn ready, which holds the rollout open.
    vendor.handle("gtfs.zip", (_request, response) => response.writeHead(503).end());
    await staging.patch({ ref: "v3.0.0" });
    await expect.poll(staging.status).toMatchObject({ candidate: { commit } });

    await operator.kill();
    vendor.recover();

    await staging.waitFor("Ready");
    await expect.poll(riders.current).toEqual([commit]);
    const [pod] = await operator.namespace.pods();
    expect(pod?.status?.containerStatuses?.[0]?.lastState?.terminated?.exitCode).toBe(137);
    expect(riders.failures).toEqual([]);
  });
});
