import { describe, expect, it } from "vitest";
import { pl, type ScheduleContext, step } from "../../../runtime/schedule/index.js";
import { attempt, run } from "./helpers.js";

const custom = (fn: (ctx: ScheduleContext) => unknown) => [step({}, fn)];
const assign = (file: string, value: unknown) => custom((ctx) => Object.assign(ctx.datasets, { [file]: value }));
const UNREADABLE = 'a,b\n1,"never, closed\n';

describe("ctx.datasets", () => {
  it("copies a table that was only read, or assigned back with the same content", async () => {
    const odd = { "levels.txt": '\ufefflevel_id,level_index\r\n"L1",0\r\n\r\n', "areas.txt": "" };
    const steps = custom(({ datasets }) => {
      for (const [file, table] of Object.entries(datasets)) datasets[file] = table?.clone();
    });
    expect((await run(steps, odd)).changed).toEqual([]);
  });

  it("lists, tests and deletes files without parsing them", async () => {
    const steps = custom(({ datasets }) => {
      expect(Object.keys(datasets)).toContain("notes.txt");
      expect(["notes.txt" in datasets, "shapes.txt" in datasets, datasets["shapes.txt"]]).toEqual([
        true,
        false,
        undefined,
      ]);
      delete datasets["old.txt"];
    });
    const { changed, files } = await run(steps, { "notes.txt": UNREADABLE, "old.txt": UNREADABLE });
    expect([changed, files["old.txt"]]).toEqual([["old.txt"], undefined]);
  });

  it("blames the input for a table that cannot be read", async () => {
    const { failure } = await attempt(
      custom((ctx) => ctx.datasets["notes.txt"]),
      { "notes.txt": UNREADABLE },
    );
    expect(failure).toMatchObject({
      reason: "InputInvalid",
      message: expect.stringContaining("notes.txt in the schedule, line 2"),
    });
  });

  it("keeps a change made in place", async () => {
    const steps = custom(({ datasets }) => {
      datasets["routes.txt"].insertAtIdx(0, pl.Series("route_sort_order", [2, 1]));
      const info = datasets["feed_info.txt"] as pl.DataFrame;
      info.columns = [...info.columns.slice(0, 3), "edition"];
    });
    const { files, changed } = await run(steps);
    expect(changed).toEqual(["feed_info.txt", "routes.txt"]);
    expect(files["routes.txt"]).toContain("\n2,R1,");
  });

  it("turns other types into text as GTFS writes it, for the next step too", async () => {
    const day = new Date("2025-03-09");
    const table = pl.DataFrame({
      n: [3, 1e-7, null],
      yes: [true, false, null],
      day: [day, null, day],
      s: ["a", null, ""],
    });
    const next = custom((ctx) => expect(ctx.datasets["x.txt"]?.row(2)).toEqual(["", "", "20250309", ""]));
    const { files } = await run([...assign("x.txt", table), ...next]);
    expect(files["x.txt"]).toBe("n,yes,day,s\n3,1,20250309,a\n0.0000001,0,,\n,,20250309,\n");
  });

  const table = pl.DataFrame({ a: ["1"] });
  it.each([
    ["x.txt", [{ a: 1 }], "x.txt must be a DataFrame, but was given an array"],
    ["x.txt", undefined, "use delete"],
    ["x.txt", table.lazy(), "Call collectSync()"],
    ["x.txt", pl.DataFrame({ a: [["1"]] }), 'column "a" is a List'],
    ["x.txt", pl.DataFrame({ a: [Number.NaN] }), 'column "a" holds NaN'],
    ["../x.txt", table, "not the name of a file inside the feed"],
    ["/x.txt", table, "not the name of a file inside the feed"],
    ["..\\x.txt", table, "not the name of a file inside the feed"],
    ["stops", table, "not the name of a table"],
  ])("refuses a wrong assignment to %s (%#)", async (file, value, message) => {
    const { failure, output } = await attempt(assign(file, value));
    expect(failure).toMatchObject({ reason: "StepFailed", message: expect.stringContaining(message) });
    expect(output).toBeUndefined();
  });

  it("cannot be replaced as a whole", async () => {
    const { failure } = await attempt(custom((ctx) => Object.assign(ctx, { datasets: {} })));
    expect(failure?.message).toContain("ctx.datasets cannot be replaced");
  });

  it("names the table and the likely column after a slip", async () => {
    const { failure } = await attempt(custom((ctx) => ctx.datasets["trips.txt"].filter(pl.col("routeid").isNull())));
    expect(failure?.message).toContain('trips.txt has no column "routeid". Did you mean "route_id"?');
  });
});

it("reports the published version, and whether the clock was read", async () => {
  expect(await run([])).toMatchObject({ feedVersion: "vendor-1", readClock: false });
  expect(
    await run(
      custom((ctx) => ctx.now),
      { "feed_info.txt": null },
    ),
  ).toMatchObject({ feedVersion: undefined, readClock: true });
});
