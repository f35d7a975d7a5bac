import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { OPERATOR, startLocalOperator } from "../../support/local-operator.js";
import { tempFolder } from "../../support/temp.js";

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

test("the page is told of the tile server, and may load images from it", async () => {
  const url = "https://{s}.tiles.example.org/{z}/{x}/{y}{r}.png";
  const operator = await startLocalOperator(folder, [`--tile-url=${url}`, "--tile-attribution=Example County"]);
  onTestFinished(() => operator.stop());
  const response = await fetch(`${operator.url}/-/api/session`);

  expect((await response.json()).tiles).toEqual({ url, attribution: "Example County" });
  expect(response.headers.get("Content-Security-Policy")).toContain("data: https://*.tiles.example.org;");
});
