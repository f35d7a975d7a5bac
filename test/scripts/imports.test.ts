import { describe, expect, it } from "vitest";
import { readImportGraph } from "../../scripts/imports/graph.js";
import { importFaults } from "../../scripts/imports/rules.js";
import { tempFolder } from "../support/temp.js";

const TREE = {
  "runtime/gtfs/feed.ts": 'import pl from "nodejs-polars";',
  "runtime/run/run.ts": 'export * from "../gtfs/feed.js";',
  "runtime/server/app.ts": 'import type { Feed } from "../gtfs/feed.js";',
  "runtime/cli/main.ts": 'await import("../run/run.js");',
  "operator/main.ts": 'import "../runtime/server/app.js";',
};

const faultsWith = (files) => importFaults(readImportGraph(tempFolder({ ...TREE, ...files }), ["runtime", "operator"]));

describe("the check of imports", () => {
  it("passes a tree whose imports point one way", () => {
    expect(faultsWith({})).toEqual([]);
  });

  it.each([
    ["runtime/gtfs/a.ts", 'import { run } from "../run/run.js";', "runtime/gtfs/a imports runtime/run/run"],
    ["runtime/gtfs/a.ts", 'import type { Run } from "../run/run.js";', "runtime/gtfs/a imports runtime/run/run"],
    ["runtime/gtfs/deep/a.ts", 'await import("../../run/run.js");', "runtime/gtfs/deep/a imports runtime/run/run"],
    ["runtime/cli/a.ts", 'export { a } from "../../operator/main.js";', "runtime/cli/a imports operator/main"],
    ["runtime/new/a.ts", "", "runtime/new/a is in no layer"],
    [
      "operator/main.ts",
      'import "../runtime/run/run.js";',
      "main > runtime/run/run > runtime/gtfs/feed > nodejs-polars",
    ],
    ["runtime/server/app.ts", 'await import("../gtfs/feed.js");', "server/app > runtime/gtfs/feed > nodejs-polars"],
    ["runtime/server/app.ts", 'import { type Feed } from "../gtfs/feed.js";', "must not load Polars"],
    ["runtime/cli/main.ts", 'import "../gtfs/feed.js";', "cli/main > runtime/gtfs/feed > nodejs-polars"],
  ])("refuses %s with: %s", (file, code, fault) => {
    expect(faultsWith({ [file]: code })).toEqual([expect.stringContaining(fault)]);
  });
});
