import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { scanPipeline } from "../../../runtime/run/load.js";
import * as library from "../../../runtime/schedule/index.js";
import { tinyScheduleFiles } from "../../support/feeds.js";
import { tempFolder } from "../../support/temp.js";
import { run } from "./helpers.js";

const page = readFileSync(new URL("../../../docs/builtins.md", import.meta.url), "utf8");
const examples = page.split(/^## /m).flatMap((section) => {
  const [, name, code, diff] = /^(\w+)\n.*?```ts\n(.*?)```.*?```diff\n(.*?)```/s.exec(section) ?? [];
  return name ? [{ name, code, diff }] : [];
});

function difference(file: string, before: string, after: string) {
  const only = (text: string, other: string, sign: string) =>
    text.split("\n").flatMap((line) => (other.split("\n").includes(line) ? [] : [`${sign}${line}\n`]));
  return before === after ? "" : [`@@ ${file}\n`, ...only(before, after, "-"), ...only(after, before, "+")].join("");
}

it("has an example of every builtin", () => {
  const builtins = Object.keys(library).filter((name) => !["pl", "step"].includes(name));
  expect(examples.map(({ name }) => name).sort()).toEqual(builtins.sort());
});

it.each(examples)("the example of $name changes the lines that the manual shows", async ({ code, diff }) => {
  const { files, warnings } = await run(await scanPipeline(tempFolder({ "example.ts": code })));
  const changes = Object.entries(tinyScheduleFiles()).map(([file, text]) => difference(file, text, files[file]));
  expect([changes.join(""), warnings]).toEqual([diff, []]);
});
