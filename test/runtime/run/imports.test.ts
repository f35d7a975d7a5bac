import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scanPipeline } from "../../../runtime/index.js";
import { runSchedule } from "../../../runtime/testing/index.js";
import { tempFolder, writeFiles } from "../../support/temp.js";

/** A repository whose pipeline is in feeds/bus, with one step that is described by `value`. */
const repository = (imports, files) =>
  tempFolder({
    "feeds/bus/schedule/a.ts": [
      'import { step } from "gtfs-pipeline/schedule";',
      imports,
      "export const a = step({ description: String(value) }, () => {});",
    ].join("\n"),
    ...files,
  });
const load = (root) => scanPipeline(join(root, "feeds/bus"));
const imported = async (root) => (await load(root))[0].options.description;
const library = (name, manifest, files) =>
  Object.fromEntries(
    Object.entries({ "package.json": JSON.stringify({ name, ...manifest }), ...files }).map(([file, text]) => [
      `node_modules/${name}/${file}`,
      text,
    ]),
  );

const ESM = 'export const value = "ok";';
const CJS = 'exports.value = "ok";';
const ESM_ONLY = { type: "module", exports: { ".": { import: "./main.js" } } };
const FROM_LIB = 'import { value } from "lib";';

const IMPORTS = [
  ["a helper above the folder", 'import { value } from "../../../shared/text";', { "shared/text.ts": ESM }],
  ["a folder's index", 'import { value } from "../lib";', { "feeds/bus/lib/index.ts": ESM }],
  ["JSON above the folder", 'import value from "../../../a.json";', { "a.json": '["ok"]' }],
  ["a JSON key", 'import { value } from "../../../a.json";', { "a.json": '\ufeff{"value":"ok"}' }],
  [
    "a JSON list, with an attribute",
    'import value from "../../../a.json" with { type: "json" };',
    { "a.json": '["ok"]' },
  ],
  [
    "a file that it reads",
    'import { readFileSync } from "node:fs"; const value = readFileSync(new URL("../a.csv", import.meta.url));',
    { "feeds/bus/a.csv": "ok" },
  ],
  ["a CommonJS package", FROM_LIB, library("lib", {}, { "index.js": CJS })],
  [
    "a CommonJS function",
    'import make from "lib"; const value = make();',
    library("lib", {}, { "index.js": 'module.exports = () => "ok";' }),
  ],
  ["an ESM-only package", FROM_LIB, library("lib", ESM_ONLY, { "main.js": ESM })],
  [
    "a package with a dependency",
    FROM_LIB,
    {
      ...library("lib", ESM_ONLY, { "main.js": 'export { value } from "@scope/inner";' }),
      ...library("@scope/inner", {}, { "index.js": CJS }),
    },
  ],
  [
    "a CommonJS package that uses the runtime's zod",
    FROM_LIB,
    library("lib", {}, { "index.js": 'exports.value = require("zod").z.string().parse("ok");' }),
  ],
  [
    "an ESM package that uses the runtime's zod",
    FROM_LIB,
    library("lib", ESM_ONLY, { "main.js": 'import { z } from "zod"; export const value = z.string().parse("ok");' }),
  ],
  [
    "a package with await at its top",
    FROM_LIB,
    library("lib", ESM_ONLY, { "main.js": 'export const value = await Promise.resolve("ok");' }),
  ],
  ["vendored ESM", 'import { value } from "../../../vendor/lib.mjs";', { "vendor/lib.mjs": ESM }],
  ["vendored CommonJS", 'import { value } from "../../../vendor/lib.cjs";', { "vendor/lib.cjs": CJS }],
  [
    "vendored CommonJS in a repository of type module",
    'import { value } from "../../../vendor/lib.js";',
    { "vendor/lib.js": CJS, "package.json": '{"type":"module"}' },
  ],
  [
    "a vendored package by its folder",
    'import { value } from "../../../vendor/lib";',
    { "vendor/lib/package.json": '{"main":"dist/lib.js"}', "vendor/lib/dist/lib.js": CJS },
  ],
];

describe("a step imports", () => {
  test.each(IMPORTS)("%s", async (_, imports, files) => {
    expect(await imported(repository(imports, files))).toBe("ok");
  });

  test("what has changed above the folder since the last load", async () => {
    const files = (text) => ({ "a.json": JSON.stringify([text]), "b.cjs": `exports.b = "${text}";` });
    const imports =
      'import list from "../../../a.json"; import { b } from "../../../b.cjs"; const value = list[0] + b;';
    const root = repository(imports, files("old"));
    await load(root);
    expect(await imported(writeFiles(root, files("new")))).toBe("newnew");
  });

  test("a step that a committed library makes", async () => {
    const made =
      'import { updateFields } from "gtfs-pipeline/schedule"; export const rename = (stop_name) => updateFields("stops.txt", { stop_id: "S1" }, { stop_name });';
    const root = tempFolder({
      ...library("lib", ESM_ONLY, { "main.js": made }),
      "feeds/bus/a.ts": 'import { rename } from "lib";\nexport const a = rename("Depot");',
    });
    const result = await runSchedule(await load(root));
    expect(result.column("stops.txt", "stop_name")[0]).toBe("Depot");
    expect(result.steps).toMatchObject([{ name: "a", file: "a.ts", line: 2 }]);
  });
});

describe("an import that fails names its place and the remedy", () => {
  test.each([
    ["a package", 'import "@acme/text/case";', {}, "schedule/a.ts:2", /commit node_modules\/@acme\/text .*vendor/],
    ["a file", 'import "./_gone";', {}, "schedule/a.ts:2", /Check the path.*committed/],
    ["a slip", 'import "./_Text.js";', { "feeds/bus/schedule/_text.ts": ESM }, "schedule/a.ts:2", /mean ".\/_text"/],
    ["a module of ours", 'import "gtfs-pipeline/static";', {}, "schedule/a.ts:2", /gtfs-pipeline\/schedule, /],
    ["a URL", 'import "https://cdn.example.org/lib.js";', {}, "schedule/a.ts:2", /Nothing is downloaded/],
    [
      "in a helper above",
      'import "../../../b";',
      { "b.ts": '\n\nimport "gone";' },
      "../../b.ts:3",
      /node_modules\/gone/,
    ],
    [
      "a library's dependency",
      FROM_LIB,
      library("lib", {}, { "index.js": 'require("inner");' }),
      "../../node_modules/lib/index.js:1",
      /commit node_modules\/inner/,
    ],
    [
      "a library without its build",
      FROM_LIB,
      library("lib", { main: "dist/index.js" }, {}),
      "schedule/a.ts:2",
      /\.gitignore/,
    ],
    ["JSON of one value", 'import "../a.json";', { "feeds/bus/a.json": '"ok"' }, "schedule/a.ts:2", /object or a list/],
    ["broken JSON", 'import "../a.json";', { "feeds/bus/a.json": '{\n"a": 1,\n}' }, "a.json:3", /not valid JSON/],
    [
      "a CSV file",
      'import value from "../a.csv";',
      { "feeds/bus/a.csv": "a,b\n1,x y" },
      "schedule/a.ts:2",
      /readFileSync/,
    ],
    [
      "a CSV file that parses",
      'import value from "../a.csv";',
      { "feeds/bus/a.csv": "a,b" },
      "schedule/a.ts:2",
      /readFileSync/,
    ],
  ])("%s", async (_, imports, files, place, remedy) => {
    const { message } = await load(repository(imports, files)).catch((error) => error);
    expect(message).toContain(`cannot load ${place}: `);
    expect(message).toMatch(remedy);
    expect(message).not.toContain("\n");
  });

  test("also while the step runs", async () => {
    const source = 'import { step } from "gtfs-pipeline/schedule";\nexport const a = step({}, () => import("gone"));';
    const steps = await scanPipeline(tempFolder({ "a.ts": source }));
    await expect(runSchedule(steps)).rejects.toThrow(/^step "a" failed at a.ts:2: .*commit node_modules\/gone [^\n]*$/);
  });
});
