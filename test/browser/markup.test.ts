import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { tinyRealtime, tinySchedule } from "../support/feeds.js";
import { initRepo } from "../support/git-server.js";
import { pipelineYaml, startLocalOperator } from "../support/local-operator.js";
import { tempFolder, writeFiles } from "../support/temp.js";
import { expectAccessible, openConsole } from "./support/console.js";

const [STOP, TAG, DESCRIPTION, WARNING, ERROR] = ["stop", "tag", "description", "warning", "error"].map(
  (word) => `<script>${word}</script>`,
);

const RENAME = `import { step, updateFields } from "gtfs-pipeline/schedule";
export const rename = updateFields("stops.txt", { stop_id: "S2" }, { stop_name: "${STOP}" }, { description: "${DESCRIPTION}" });
export const warn = step({ after: [rename] }, (ctx) => ctx.warn("${WARNING}"));`;

const FAIL = `import { step } from "gtfs-pipeline/schedule";
export const fail = step({}, () => { throw new Error("${ERROR}"); });
export const later = step({ after: [fail] }, () => {});`;

const folder = tempFolder();
let operator;

function save(ref) {
  const sources = [
    { name: "schedule", type: "schedule", url: "vendor/gtfs.zip" },
    { name: "live", type: "realtime", url: "vendor/live.pb" },
  ];
  writeFiles(folder, { "prod.yaml": pipelineYaml("prod", { repo: "repo", ref, sources }) });
}

const until = (type) =>
  vi.waitFor(async () => expect(await operator.condition("prod", type)).toMatchObject({ status: "True" }), 120_000);

beforeAll(async () => {
  writeFiles(folder, { "vendor/gtfs.zip": await tinySchedule(), "vendor/live.pb": tinyRealtime() });
  const repo = initRepo(join(folder, "repo"));
  repo.commit({ "a.ts": RENAME });
  repo.tag(TAG);
  repo.commit({ "b.ts": FAIL });
  save(TAG);
  operator = await startLocalOperator(folder);
  await until("Ready");
  save("main");
  await until("Stalled");
});

afterAll(() => operator?.stop());

/** Had the markup been parsed, its tags would be missing from the text, and be elements. */
async function expectAsText(page, texts) {
  const view = page.getByRole("main").or(page.getByRole("dialog"));
  for (const text of texts) await view.getByText(text).filter({ visible: true }).first().waitFor();
  expect(await page.locator("body script").count()).toBe(0);
}

describe("markup in what users wrote is shown as text", () => {
  test.each([
    ["", [TAG, ERROR]],
    ["prod/pipeline", [TAG, DESCRIPTION]],
    ["prod/pipeline?kind=schedule&step=rename", [STOP]],
    ["prod/pipeline?kind=schedule&step=warn", [WARNING]],
    ["prod/versions", [TAG, ERROR]],
    ["prod/history", [TAG]],
    ["prod/compare?file=stops.txt", [STOP]],
    ["prod/map?stop=S2", [STOP]],
  ])("in #/%s", async (path, texts) => {
    await expectAsText(await openConsole(`#/${path}`, { url: operator.url }), texts);
  });
});

test("a failed version's diagram marks the step that failed, and those that did not run", async () => {
  const page = await openConsole("#/prod/pipeline", { url: operator.url });
  await page.getByText("New version", { exact: true }).click();
  await page.getByRole("button", { name: /^later.*Did not run/ }).waitFor();
  await page.getByText("The realtime steps run once the schedule steps have succeeded.").waitFor();
  await expectAccessible(page);

  await page.getByRole("button", { name: /^fail.*Failed/ }).click();
  const details = page.getByRole("dialog", { name: "fail" });
  expect(await details.getByRole("alert").innerText()).toContain(`b.ts:2: ${ERROR}`);
  await expectAsText(page, [ERROR]);
});
