import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { environmentYaml } from "../../demo/environments.js";
import { BROKEN_TAG } from "../../demo/repository.js";
import { demo, expectAccessible, expectNoSidewaysScroll, openConsole, PHONE } from "./support/console.js";

const cardOf = (page, name) => page.getByRole("region", { name, exact: true });
const stagingStatus = async () => (await fetch(`${demo.url}/staging/status`)).json();

test("a card tells what runs, and copies a URL that serves it", async () => {
  const page = await openConsole("#/", { permissions: ["clipboard-read", "clipboard-write"] });
  const card = cardOf(page, "staging");
  const { commit, sources } = await stagingStatus();
  await card.getByText("Healthy").waitFor();
  const text = await card.innerText();
  for (const part of ["v1.1.0", commit.slice(0, 7), "Went live"]) expect(text).toContain(part);
  for (const { name } of sources) expect(text).toMatch(new RegExp(`${name}\\s+.*(just now|ago)`));
  await expectAccessible(page);

  await card.getByRole("button", { name: "Copy the URL: Vehicles" }).click();
  await card.getByRole("button", { name: "Copied" }).waitFor();
  const url = await page.evaluate("navigator.clipboard.readText()");
  expect(url).toBe(`${demo.url}/staging/realtime/vehicle-positions.pb`);
  expect((await fetch(url)).headers.get("X-Pipeline-Commit")).toBe(commit);
});

test("the days until the schedule expires are counted by the reader's calendar", async () => {
  const lastNoon = Date.parse(`${(await stagingStatus()).schedule.end_date}T12:00:00Z`);
  const page = await openConsole("#/", { timezoneId: "America/Los_Angeles" });
  // At 03:00 UTC it is still the day before in Los Angeles.
  const cases = { "expires in 3 days": -72, "expires today": 15, "expired 1 day ago": 24 };
  for (const [words, hours] of Object.entries(cases)) {
    await page.clock.setFixedTime(lastNoon + hours * 3_600_000);
    await page.reload();
    await expect.poll(() => cardOf(page, "staging").innerText()).toContain(`Schedule ${words}`);
  }
});

test("a new environment appears by itself, and says at which step, file and line it failed", async () => {
  const page = await openConsole("#/", { viewport: PHONE, colorScheme: "dark" });
  await cardOf(page, "prod").waitFor();
  const file = join(demo.yamlFolder, "trial.yaml");
  onTestFinished(async () => {
    await rm(file);
    await expect.poll(async () => (await fetch(`${demo.url}/-/api/environments/trial`)).status).toBe(404);
  });
  const yaml = environmentYaml("prod", demo.repository, demo.vendorUrl);
  await writeFile(file, yaml.replace("name: prod", "name: trial").replace("v1.0.0", BROKEN_TAG));

  const card = cardOf(page, "trial");
  await card.getByText(`${BROKEN_TAG} failed`).waitFor();
  await card.getByText("Not serving").waitFor();
  expect(await card.innerText()).toMatch(/requireFareZones.*schedule\/fares\.ts:5.*the stops have no fare zones/);
  await expectAccessible(page);
  await expectNoSidewaysScroll(page);
});
