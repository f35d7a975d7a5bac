import { expect, test } from "vitest";
import { expectAccessible, openConsole } from "./support/console.js";

const FAILED_REQUEST = /Failed to load resource/;

test("the keyboard reaches a view and another environment, and the address follows", async () => {
  const page = await openConsole();
  await page.getByRole("region", { name: "prod" }).getByRole("link", { name: "History" }).press("Enter");
  await expect.poll(() => page.title()).toBe("History · prod · Control Console");

  await page.getByRole("button", { name: "Go to another environment" }).press("Enter");
  await page.getByRole("menuitem", { name: "staging" }).waitFor();
  await expectAccessible(page);
  await page.getByRole("menuitem", { name: "staging" }).press("Enter");
  await expect.poll(() => new URL(page.url()).hash).toBe("#/staging/history");

  await page.reload();
  expect(await page.getByRole("heading", { level: 1 }).innerText()).toBe("staging");
  expect(await page.getByRole("link", { name: "History", exact: true }).getAttribute("aria-current")).toBe("page");
});

test("the theme follows the system until one is chosen", async () => {
  const page = await openConsole("#/", { colorScheme: "dark" });
  const scheme = () => page.locator("html").getAttribute("data-mantine-color-scheme");
  await expect.poll(scheme).toBe("dark");
  await page.getByRole("button", { name: "Use the light theme" }).click();
  await page.reload();
  await expect.poll(scheme).toBe("light");
});

test("a link to nothing says so, and leads home", async () => {
  const page = await openConsole("#/nowhere/map");
  await page.getByText("No environment that you may see is called “nowhere”.").waitFor();
  await page.getByRole("link", { name: "See all environments" }).click();
  await expect.poll(() => page.title()).toBe("Environments · Control Console");
});

test("while the operator is out of reach the page says so and keeps what it had, then recovers", async () => {
  const page = await openConsole("#/", { expectedErrors: FAILED_REQUEST });
  const card = page.getByRole("region", { name: "prod" });
  const notice = page.getByText("The operator cannot be reached.");
  await card.waitFor();
  await page.route("**/-/api/**", (route) => route.abort());
  await notice.waitFor();
  expect(await card.isVisible()).toBe(true);
  await page.unrouteAll();
  await notice.waitFor({ state: "detached" });
});

test("a view whose code is gone, as after an upgrade, leaves the rest working", async () => {
  const page = await openConsole("#/", { expectedErrors: /Failed to (load|fetch)|Unable to preload/ });
  const card = page.getByRole("region", { name: "prod" });
  await card.waitFor();
  await page.route("**/-/assets/*", (route) => route.fulfill({ status: 404 }));
  await card.getByRole("link", { name: "Map" }).click();
  await page.getByText("This page could not be shown").waitFor();
  await page.getByRole("link", { name: "Environments" }).click();
  await card.waitFor();
});
