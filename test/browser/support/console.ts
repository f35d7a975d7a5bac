import axe from "axe-core";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll, expect, inject, onTestFinished } from "vitest";
import { launchChromium } from "./chromium.js";

/** What `make demo` starts: prod on v1.0.0, staging on v1.1.0 and dev on main. All test files share it. */
export const demo = inject("demo");

export const PHONE = { width: 390, height: 844 };

interface OpenOptions extends BrowserContextOptions {
  /** Another operator than the demo's. */
  url?: string;
  /** The one other host that the page may ask. */
  tileServer?: string;
  /** Console errors that the test provokes. Chromium logs one for each answer of 400 or more. */
  expectedErrors?: RegExp;
  /** Runs before the page loads. */
  prepare?(page: Page): Promise<unknown>;
}

let browser: Promise<Browser> | undefined;

afterAll(async () => (await browser)?.close());

/** Opens a page, as in `openConsole("#/prod/map")`. A console error or a request to another host fails the test. */
export async function openConsole(hash = "#/", options: OpenOptions = {}): Promise<Page> {
  const { url = demo.url, tileServer = url, expectedErrors, prepare, ...context } = options;
  browser ??= launchChromium();
  const page = await (await browser).newPage({ locale: "en-US", reducedMotion: "reduce", ...context });
  page.setDefaultTimeout(60_000);

  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(`uncaught: ${error.message}`));
  page.on("console", (message) => {
    if (message.type() !== "error" || expectedErrors?.test(message.text())) return;
    faults.push(`${message.text()} (${message.location().url})`);
  });
  page.on("request", (request) => {
    const isAllowed = [url, tileServer].some((each) => new URL(each).origin === new URL(request.url()).origin);
    if (!isAllowed) faults.push(`asked another host: ${request.url()}`);
  });
  onTestFinished(async () => {
    const found = [...faults];
    await page.close();
    expect(found).toEqual([]);
  });

  await prepare?.(page);
  await page.goto(`${url}/${hash}`);
  return page;
}

/** No serious or critical violation of axe's rules, in the page as it is now. */
export async function expectAccessible(page: Page): Promise<void> {
  await page.evaluate(axe.source);
  // Text that is still fading in has too little contrast.
  await page.waitForFunction(`document.getAnimations().every((each) => !(each instanceof CSSTransition))`);
  const { violations } = await page.evaluate<axe.AxeResults>(`axe.run({ resultTypes: ["violations"] })`);
  const serious = violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html}\n${failureSummary}`));
  expect(serious).toEqual([]);
}

export async function expectNoSidewaysScroll(page: Page): Promise<void> {
  await expect.poll(() => page.evaluate("document.documentElement.scrollWidth - innerWidth")).toBeLessThanOrEqual(0);
}
