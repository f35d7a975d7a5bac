import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { stringify } from "yaml";
import { tinySchedule } from "../../support/feeds.js";
import { initRepo } from "../../support/git-server.js";
import { pipelineYaml, startLocalOperator } from "../../support/local-operator.js";
import { rawRequest } from "../../support/raw-request.js";
import { tempFolder, writeFiles } from "../../support/temp.js";

const folder = tempFolder({ "gtfs.zip": await tinySchedule() });
let operator;

const saveKeys = (stringData) =>
  writeFiles(folder, {
    "keys.yaml": stringify({ apiVersion: "v1", kind: "Secret", metadata: { name: "keys" }, stringData }),
  });
const statusOf = async (name, options = {}) =>
  (await rawRequest(new URL(operator.url).port, `/${name}/gtfs.zip`, options)).status;
const withKey = (key) => statusOf("locked", { headers: { "x-api-key": key } });

beforeAll(async () => {
  const ref = initRepo(join(folder, "repo")).commit({
    "none.ts": `import { step } from "gtfs-pipeline/schedule";\nexport const nothing = step({}, () => {});`,
  });
  const spec = { repo: "repo", ref, sources: [{ name: "schedule", type: "schedule", url: "gtfs.zip" }] };
  saveKeys({ maps: "first" });
  writeFiles(folder, {
    "locked.yaml": pipelineYaml("locked", { ...spec, access: { secretRef: { name: "keys" }, protect: "all" } }),
    "limited.yaml": pipelineYaml("limited", { ...spec, access: { rateLimit: 1, trustedProxies: ["127.0.0.3"] } }),
  });
  operator = await startLocalOperator(folder);
});
afterAll(() => operator.stop());

test("saving the Secret rotates a key, in the same revision", async () => {
  await expect.poll(() => operator.condition("locked", "Ready")).toMatchObject({ status: "True" });
  const { live } = (await operator.resource("locked")).status;
  expect([await statusOf("locked"), await withKey("first")]).toEqual([401, 200]);
  expect(await statusOf("locked", { auth: "me:first" })).toBe(200);

  saveKeys({ maps: "second" });
  await expect.poll(() => withKey("second")).toBe(200);
  await expect.poll(() => withKey("first")).toBe(401);
  expect((await operator.resource("locked")).status.live).toEqual(live);
  expect(operator.output()).not.toContain('"request"');
});

// Other systems have only one loopback address.
test.runIf(process.platform === "linux")("the gateway keeps clients apart, with no Secret", async () => {
  await expect.poll(() => operator.condition("limited", "Ready")).toMatchObject({ status: "True" });
  const from = (localAddress, claimed) =>
    statusOf("limited", { localAddress, headers: { "x-forwarded-for": claimed } });
  expect([await from("127.0.0.1", "192.0.2.1"), await from("127.0.0.1", "192.0.2.2")]).toEqual([200, 429]);
  expect([await from("127.0.0.2", "192.0.2.1"), await from("127.0.0.2", "192.0.2.2")]).toEqual([200, 429]);
  expect([await from("127.0.0.3", "192.0.2.1"), await from("127.0.0.3", "192.0.2.2")]).toEqual([200, 200]);
});
