import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:https";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { listen } from "../../support/listener.js";
import { OPERATOR, startLocalOperator } from "../../support/local-operator.js";
import { rawRequest } from "../../support/raw-request.js";
import { tempFolder, writeFiles } from "../../support/temp.js";

const folder = tempFolder();

test.each([
  ["--tile-url=https://tiles.example.org/map.png", "must look like"],
  ["--tile-url=https://tiles.example.org;script-src/{z}/{x}/{y}.png", "must look like"],
  ["--tile-url=https://tiles.example.org/{z}/{x}/{y}.png?key={key}", "must look like"],
  ["--tile-attribution=Example", "needs --tile-url"],
  ["--console-host=console.example.org:443", "no scheme, port or wildcard"],
  ["--console-expose", "need --console-port"],
])("%s is refused", (flag, message) => {
  const args = [OPERATOR, "run", "--image=image", `--kubeconfig=${join(folder, "absent")}`, flag];
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });

  expect(stderr).toContain(message);
  expect(status).not.toBe(0);
});

test.each([
  [[], /^127\.0\.0\.1$/, 403],
  [["--console-expose", "--console-host=Console.example.org"], /^(::|0\.0\.0\.0)$/, 200],
])("with %j, the console listens on %s, and a public name gets %i", async (flags, address, status) => {
  // Without a certificate it completes no handshake, which a request with no token does not need.
  const api = await listen(createServer(), "127.0.0.1");
  onTestFinished(() => api.stop());
  const kubeconfig = join(folder, "kubeconfig");
  const config = {
    clusters: [{ name: "test", cluster: { server: `https://127.0.0.1:${api.port}` } }],
    contexts: [{ name: "test", context: { cluster: "test" } }],
    "current-context": "test",
  };
  writeFiles(folder, { kubeconfig: JSON.stringify(config) });
  const args = [OPERATOR, "run", "--image=image", `--kubeconfig=${kubeconfig}`, "--console-port=0", ...flags];
  const operator = spawn(process.execPath, args);
  onTestFinished(() => void operator.kill("SIGKILL"));
  const { listening } = JSON.parse((await once(createInterface({ input: operator.stdout }), "line"))[0]);
  const statusFor = async (Host) => (await rawRequest(listening.port, "/-/api/session", { headers: { Host } })).status;

  expect(listening.address).toMatch(address);
  expect(await statusFor("console.example.org")).toBe(status);
  expect(await statusFor("localhost")).toBe(200);
  expect(await statusFor("other.example.org")).toBe(403);
});

test("the page is told of the tile server, and may load images from it", async () => {
  const url = "https://{s}.tiles.example.org/{z}/{x}/{y}{r}.png";
  const operator = await startLocalOperator(folder, [`--tile-url=${url}`, "--tile-attribution=Example County"]);
  onTestFinished(() => operator.stop());
  const response = await fetch(`${operator.url}/-/api/session`);

  expect((await response.json()).tiles).toEqual({ url, attribution: "Example County" });
  expect(response.headers.get("Content-Security-Policy")).toContain("data: https://*.tiles.example.org;");
});
