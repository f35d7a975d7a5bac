import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { generate } from "selfsigned";
import { expect, onTestFinished, test } from "vitest";
import { listen } from "../../support/listener.js";
import { OPERATOR } from "../../support/local-operator.js";
import { tempFolder, writeFiles } from "../../support/temp.js";

const folder = tempFolder();

test("it uses the kubeconfig's CA, token and namespace, logs JSON, and on SIGTERM drops mute watches and the Lease", async () => {
  const extensions = [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }];
  const { cert, private: key } = await generate([{ name: "commonName", value: "api" }], {
    algorithm: "sha256",
    extensions,
  });
  const watched = new Set();
  const tokens = new Set();
  let lease;
  const api = createServer({ cert, key }, async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, "https://api");
    tokens.add(request.headers.authorization);
    if (searchParams.has("watch")) return watched.add(pathname.split("/").at(-1));
    if (!pathname.includes("/namespaces/system/leases"))
      return response.end('{"metadata":{"resourceVersion":"1"},"items":[]}');
    if (request.method !== "GET") lease = await text(request);
    response.writeHead(lease ? 200 : 404).end(lease);
  });
  const listener = await listen(api, "127.0.0.1");
  onTestFinished(() => listener.stop());
  const cluster = { server: `https://127.0.0.1:${listener.port}`, "certificate-authority-data": btoa(cert) };
  const kubeconfig = {
    clusters: [{ name: "test", cluster }],
    users: [{ name: "test", user: { token: "invented" } }],
    contexts: [{ name: "test", context: { cluster: "test", user: "test", namespace: "system" } }],
    "current-context": "test",
  };
  writeFiles(folder, { kubeconfig: JSON.stringify(kubeconfig) });

  const flags = ["--image=image", "--leader-elect", `--kubeconfig=${join(folder, "kubeconfig")}`];
  const operator = spawn(process.execPath, [OPERATOR, "run", ...flags]);
  onTestFinished(() => void operator.kill("SIGKILL"));
  const log = text(operator.stdout);
  await expect.poll(() => watched).toContain("deployments");
  expect(JSON.parse(lease).spec.holderIdentity).not.toBe("");
  operator.kill("SIGTERM");

  expect(await once(operator, "exit")).toEqual([0, null]);
  expect(JSON.parse(lease).spec.holderIdentity).toBe("");
  expect([...tokens]).toEqual(["Bearer invented"]);
  const lines = (await log).trim().split("\n");
  const entries = ["watching all namespaces", "became the leader", "stepping down"];
  expect(lines.map((line) => JSON.parse(line))).toMatchObject(
    entries.map((msg) => ({ level: "info", component: "operator", msg })),
  );
});
