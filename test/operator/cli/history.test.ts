import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { LocalState } from "../../../operator/local/state.js";
import { OPERATOR } from "../../support/local-operator.js";
import { tempFolder } from "../../support/temp.js";
import { commit, World } from "../reconcile/world.js";

// A branch that moves at noon on the 4th and on the 6th.
const world = new World({ ref: "main" });
for (const [digit, time] of [
  [4, "2025-03-01T00:00:00Z"],
  [5, "2025-03-04T12:00:00Z"],
  [6, "2025-03-06T12:00:00Z"],
]) {
  world.refs.set("refs/heads/main", commit(digit));
  world.now = new Date(time);
  world.reconcile().startPods().reconcile();
}
const folder = tempFolder();
new LocalState(folder).write("prod", { generation: 1, spec: "{}", status: world.status });

const history = (...args) =>
  spawnSync(process.execPath, [OPERATOR, "history", "--state-dir", folder, ...args], { encoding: "utf8" });

test("lists every change, newest first", () => {
  const lines = history("prod").stdout.trimEnd().split("\n");
  expect(lines).toHaveLength(4);
  expect(lines[1].split(/ +/).slice(0, 5)).toEqual([
    "2025-03-06T12:00:00.000Z",
    "now",
    "main",
    "refs/heads/main",
    commit(6),
  ]);
});

test.each([
  ["2025-03-04T11:59:59Z", [4]],
  ["2025-03-04T04:00:00-08:00", [5]],
  ["2025-03-04", [5, 4]],
])("--at %s gives the commits that the branch stood for", (time, digits) => {
  expect(JSON.parse(history("prod", "--at", time, "--json").stdout).map((entry) => entry.commit)).toEqual(
    digits.map(commit),
  );
});

test.each([
  [["prod", "--at", "2025-02-01"], 1, "the history starts at 2025-03-01"],
  [["prod", "--at", "2999-01-01"], 1, "in the future"],
  [["prod", "--at", "last tuesday"], 2, "Write an ISO time"],
  [["dev"], 1, 'holds no environment "dev"'],
])("%j exits with %i", (args, status, message) => {
  expect(history(...args)).toMatchObject({ status, stdout: "", stderr: expect.stringContaining(message) });
});
