import { expect, test } from "vitest";
import { expectAccessible, expectNoSidewaysScroll, openConsole, PHONE } from "./support/console.js";

const stepIn = (page, name) => page.getByRole("button", { name: new RegExp(`^${name}`) });

test("draws a step after the one that it waits for, and opens it by keyboard", async () => {
  const page = await openConsole("#/dev/pipeline");
  const [first, second] = [stepIn(page, "dropTestStops"), stepIn(page, "stopIdsAsSigned")];
  await stepIn(page, "fleetNumberLabels").waitFor();
  await expect.poll(async () => (await second.boundingBox()).x - (await first.boundingBox()).x).toBeGreaterThan(100);
  await page.locator('[data-id="step-dropTestStops/step-stopIdsAsSigned"]').waitFor({ state: "attached" });
  await expectAccessible(page);

  await second.press("Enter");
  const details = page.getByRole("dialog", { name: "stopIdsAsSigned" });
  await details.getByText("schedule/stops.ts:").waitFor();
  await details.getByRole("table", { name: "stop_id in stops.txt" }).waitFor();
  expect(await details.getByRole("table", { name: "Rows changed in stop_times.txt" }).locator("ins").count()).toBe(3);
  expect(page.url()).toContain("kind=schedule&step=stopIdsAsSigned");
  await expectAccessible(page);

  await page.keyboard.press("Escape");
  await details.waitFor({ state: "detached" });
  await expect.poll(() => page.locator(":focus").allInnerTexts()).toEqual([expect.stringMatching(/^stopIdsAsSigned/)]);
});

test("a shared link shows what a realtime step changed, on a phone in the dark", async () => {
  const link = "#/dev/pipeline?kind=realtime&step=fleetNumberLabels";
  const page = await openConsole(link, { viewport: PHONE, colorScheme: "dark" });
  const details = page.getByRole("dialog", { name: "fleetNumberLabels" });
  await details.getByText("Label each bus with the number painted on it").waitFor();
  const vehicles = details.getByRole("table", { name: "Rows changed in vehicle" });
  expect(await vehicles.innerText()).toMatch(/JFT_BUS_0*(\d+) → \1/);
  await expectAccessible(page);

  await details.getByRole("button", { name: "Close" }).click();
  await details.waitFor({ state: "detached" });
  await page.getByRole("listitem").filter({ hasText: "stopIdsAsSigned" }).waitFor();
  await expectAccessible(page);
  await expectNoSidewaysScroll(page);
});
