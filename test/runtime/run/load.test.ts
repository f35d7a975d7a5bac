import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadPipeline, runSchedulePipeline, scanPipeline } from "../../../runtime/index.js";
import { tinySchedule } from "../../support/feeds.js";
import { tempFolder, writeFiles } from "../../support/temp.js";

/** A file whose first line imports `step`, so that the given lines start at line 2. */
const file = (...lines) => ['import { pl, removeRows, step } from "gtfs-pipeline/schedule";', ...lines].join("\n");
const idle = (name) => `export const ${name} = step({}, () => {});`;
const namesIn = async (folder) => (await scanPipeline(folder)).map((step) => step.name);

describe("the scan", () => {
  test("takes four extensions alphabetically, and skips what is not for it", async () => {
    const never = 'throw new Error("must not be loaded");';
    const skipped = ["_a.ts", "._a.ts", "a.test.ts", "a.config.js", "a.d.ts", "a.d.mts", "a.txt", "deeper/a.ts"];
    const folder = tempFolder({
      "d.mjs": file(idle("d")),
      "C.js": file(idle("c")),
      "b.mts": file(idle("b"), idle("_off"), "export const notAStep: number = 1;"),
      "a.ts": file(idle("z"), idle("a")),
      ...Object.fromEntries(skipped.map((name) => [name, never])),
    });
    const before = readdirSync(folder, { recursive: true });
    const { steps, warnings } = await loadPipeline(folder);
    expect(steps.map((step) => step.name)).toEqual(["z", "a", "b", "c", "d"]);
    expect(warnings).toEqual([]);
    expect(readdirSync(folder, { recursive: true })).toEqual(before);
  });

  test("prefers schedule/ and realtime/, where each kind may use a name", async () => {
    const steps = await scanPipeline(
      tempFolder({
        "top.ts": file(idle("top")),
        "schedule/a.ts": file(idle("fix")),
        "realtime/a.ts": `import { step } from "gtfs-pipeline/realtime";\n\n${idle("fix")}`,
      }),
    );
    expect(steps).toMatchObject([
      { kind: "schedule", name: "fix", origin: { file: "schedule/a.ts", line: 2 } },
      { kind: "realtime", name: "fix", origin: { file: "realtime/a.ts", line: 3 } },
    ]);
  });

  test("keeps file order when an earlier file imports and re-exports a later one", async () => {
    const folder = tempFolder({
      "a.ts": file('export { late as alias } from "./c.js";', 'export * from "./_shared";', idle("early")),
      "b.ts": file("export default step({}, () => {});"),
      "c.ts": file(idle("late")),
      "_shared.ts": file(idle("shared")),
    });
    expect(await namesIn(folder)).toEqual(["shared", "early", "b", "late"]);
  });

  test("places a step from a helper function where it is called, also through a linked folder", async () => {
    const link = join(tempFolder(), "my (new) pipeline");
    const real = tempFolder({
      "odd (name)/a.ts": file("export const make = () => step({}, () => {});"),
      "odd (name)/b.ts": 'import { make } from "./a";\n\nexport const made = make();',
    });
    symlinkSync(join(real, "odd (name)"), link);
    expect(await scanPipeline(link)).toMatchObject([{ name: "made", origin: { file: "b.ts", line: 3 } }]);
  });

  test("warns of a step that is never exported", async () => {
    const folder = tempFolder({ "a.ts": file(idle("a"), 'const lost = removeRows("stops.txt", { stop_id: "S1" });') });
    expect((await loadPipeline(folder)).warnings).toEqual(["the step at a.ts:3 is not exported, so it does not run"]);
  });

  test("provides the runtime's packages, and allows await at the top level", async () => {
    const [step] = await scanPipeline(
      tempFolder({
        "a.ts": file(
          'import polars from "nodejs-polars";',
          'import { z } from "zod";',
          'import bindings, { transit_realtime } from "gtfs-realtime-bindings";',
          'import { resolveDag } from "gtfs-pipeline";',
          "const facts = await Promise.resolve([polars.col === pl.col, z.string().parse('ok'), typeof resolveDag,",
          "  bindings.transit_realtime === transit_realtime && transit_realtime.Alert.Cause.STRIKE]);",
          "export const a = step({ description: facts.join() }, () => {});",
        ),
      }),
    );
    expect(step.options.description).toBe("true,ok,function,4");
  });

  test("sees every change on a second load", async () => {
    const files = (value) => ({
      "a.mjs": file(
        'import { one } from "./_one.mjs"; import two from "./two.json"; import { three } from "./_three";',
        "export const a = step({ tags: [one, two.value, three] }, () => {});",
      ),
      "_one.mjs": `export const one = "${value}";`,
      "two.json": JSON.stringify({ value }),
      "_three.ts": `export const three = "${value}";`,
    });
    const folder = tempFolder(files("old"));
    await scanPipeline(folder);
    const [step] = await scanPipeline(writeFiles(folder, files("new")));
    expect(step.options.tags).toEqual(["new", "new", "new"]);
  });
});

describe("a folder that cannot be loaded", () => {
  const after = (name, other, from) =>
    file(`import { ${other} } from "${from}";`, `export const ${name} = step({ after: [${other}] }, () => {});`);

  test.each([
    ["a syntax error", { "a.ts": file("", "const = 1;") }, "a.ts:3", /^cannot load a.ts:3: syntax error: Unexpected/],
    ["one in an import", { "a.ts": 'import "./_b";', "_b.js": "\nexport const = 1;" }, "_b.js:2", /syntax error/],
    ["a missing file", { "a.ts": file('import "./gone";') }, "a.ts:2", /cannot find the module ".\/gone"/],
    ["a missing package", { "a.ts": 'import "./_b";', "_b.ts": '\n\nimport "left-padd";' }, "_b.ts:3", /"left-padd"/],
    ["a slip in a module", { "a.ts": 'import "gtfs-pipeline/shedule";' }, "a.ts:1", /mean "gtfs-pipeline\/schedule"/],
    [
      "a slip in a builtin",
      { "a.ts": 'import { removeRow } from "gtfs-pipeline/schedule";\nexport const a = removeRow();' },
      "a.ts:2",
      /"removeRow" is not a function that gtfs-pipeline\/schedule exports. Did you mean "removeRows"\?/,
    ],
    ["a throw", { "a.ts": file("type T = {", "};", 'throw new Error("no");') }, "a.ts:4", /^cannot load a.ts:4: no$/],
    [
      "a renamed step",
      { "a.ts": after("a", "old", "./b"), "b.ts": file(idle("renamed")) },
      "a.ts:3",
      /after\[0\] is undefined, which is not a step/,
    ],
    ["an import cycle", { "a.ts": after("a", "b", "./b"), "b.ts": after("b", "a", "./a") }, "b.ts:3", /cycle/],
    ["a name for a step", { "a.ts": file('step({ before: ["b"] }, () => {});') }, "a.ts:2", /before\[0\] is 'b'/],
    ["one name twice", { "a.ts": file(idle("x")), "b.ts": file(idle("x")) }, "b.ts:2", /"x", in a.ts:2 and b.ts:2/],
    [
      "a cycle",
      { "a.ts": file(idle("a"), "export const b = step({ after: [a], before: [a] }, () => {});") },
      "a.ts:2",
      /cycle: "a" \(a.ts:2\) runs after "b" \(a.ts:3\), which runs after "a"/,
    ],
  ])("%s", async (_, files, place, message) => {
    const { failure } = await loadPipeline(tempFolder(files)).catch((error) => error);
    expect(failure.message).toMatch(message);
    expect(failure.message).not.toContain("\n");
    expect(`${failure.reason} ${failure.file}:${failure.line}`).toBe(`PipelineInvalid ${place}`);
  });

  test("a missing folder", async () => {
    await expect(loadPipeline(join(tempFolder(), "gone"))).rejects.toThrow(/gone does not exist/);
  });
});

describe("a step that fails", () => {
  const failureOf = async (files) =>
    (await runSchedulePipeline(await tinySchedule(), await scanPipeline(tempFolder(files)))).failure;
  const body = (line) => ({
    "schedule/a.ts": file("export const bad = step({}, async (ctx) => {", "await 0;", line, "});"),
  });

  test.each([
    ['throw new Error("no");', "no"],
    ['ctx.datasets["trips.txt"].getColumn("routeid");', 'trips.txt has no column "routeid". Did you mean "route_id"?'],
    [
      'ctx.datasets["trips.txt"].filter(pl.col("routeid").isNull());',
      'trips.txt has no column "routeid". Did you mean "route_id"?',
    ],
    [
      'ctx.datasets["trips.txt"].filter(pl.col("route_id").eq("R1"));',
      'trips.txt has no column "R1". If you meant the text and not a column, write pl.lit("R1").',
    ],
  ])("is named with the line that threw: %s", async (line, cause) => {
    expect(await failureOf(body(line))).toEqual({
      reason: "StepFailed",
      message: `step "bad" failed at schedule/a.ts:4: ${cause}`,
      step: "bad",
      file: "schedule/a.ts",
      line: 4,
    });
  });

  test("is named, if it is a builtin, with the line that created it", async () => {
    const source = file(
      'import { renameIds } from "gtfs-pipeline/schedule";',
      'export const clash = renameIds("stops.txt", "stop_id", { S1: "S2" });',
    );
    expect(await failureOf({ "a.ts": source })).toMatchObject({ step: "clash", file: "a.ts", line: 3 });
  });
});
