import { expect, test } from "vitest";
import { expectAccessible, expectNoSidewaysScroll, openConsole, PHONE } from "./support/console.js";

test("shows what the steps made of the vendor's file, and what staging would change in prod", async () => {
  const page = await openConsole("#/staging/compare");
  const files = page.getByRole("navigation", { name: "Files that differ" });
  await files.getByRole("link", { name: /^routes\.txt/ }).click();
  await page.getByRole("table", { name: /in routes\.txt$/ }).waitFor();
  await expectAccessible(page);

  await page.getByLabel("Compare staging's schedule with").selectOption("prod");
  await page.getByText(/from prod \(v1\.0\.0, \w{7}\) to staging \(v1\.1\.0, \w{7}\)/).waitFor();
  expect(await files.getByRole("link", { name: /^stops\.txt/ }).count()).toBe(1);
  expect(await files.getByRole("link", { name: /^routes\.txt/ }).count()).toBe(0);
});

test("a shared link opens its page of rows, on a phone in the dark", async () => {
  const link = "#/staging/compare?against=prod&file=stop_times.txt&rows=changed&page=2";
  const page = await openConsole(link, { viewport: PHONE, colorScheme: "dark" });
  await page.getByText(/^Rows changed: 26 to 50 of/).waitFor();
  const table = page.getByRole("table", { name: "Rows changed in stop_times.txt" });
  const second = await table.innerText();
  expect(await table.locator("del").count()).toBeGreaterThanOrEqual(25);
  await expectAccessible(page);
  await expectNoSidewaysScroll(page);

  await page.getByRole("button", { name: "next page" }).press("Enter");
  await page.getByText(/^Rows changed: 51 to 75 of/).waitFor();
  expect(await table.innerText()).not.toBe(second);
  expect(page.url()).toContain("page=3");
});

test("a link to an environment that is not there says so", async () => {
  const page = await openConsole("#/prod/compare?against=gone");
  await expect.poll(() => page.getByRole("main").innerText()).toContain("There is no other environment “gone”");
});
