import { describe, expect, it } from "vitest";
import * as lib from "../../../../runtime/schedule/index.js";
import { tinyScheduleFiles } from "../../../support/feeds.js";
import { rowsOf } from "../../../support/generated-feed.js";
import { attempt, run } from "../helpers.js";

const tiny = tinyScheduleFiles();
const unchecked = { validation: "none" } as const;
const csv = (...lines: string[]) => `${lines.join("\n")}\n`;
const cells = (text: string, field: string) => rowsOf({ text }, "text").map((row) => row[field]);
const replaced = (from: string, to: string) =>
  Object.fromEntries(Object.entries(tiny).map(([file, text]) => [file, text.replaceAll(from, to)]));
const failure = async (step, files) => (await attempt([step], files, unchecked)).failure?.message;

describe("normalizeTimes", () => {
  const times = (value: string) => ({ "frequencies.txt": csv("trip_id,start_time", "T1,", `T1,"${value}"`) });

  it.each([
    ["8:05:00", "08:05:00"],
    ["8:05", "08:05:00"],
    [" 8:5:7 ", "08:05:07"],
    ["080500", "08:05:00"],
    ["08:05:00.000", "08:05:00"],
    ["24:00", "24:00:00"],
    ["125:10:00", "125:10:00"],
    ["12:05 AM", "00:05:00"],
    ["12:05 pm", "12:05:00"],
    ["8:05:30 P.M.", "20:05:30"],
    [" ", ""],
  ])("writes %j as %j", async (value, expected) => {
    const { files, warnings } = await run([lib.normalizeTimes()], times(value), unchecked);
    expect([cells(files["frequencies.txt"], "start_time"), warnings]).toEqual([["", expected], []]);
  });

  it.each(["8:60", "-1:00:00", "805", "13:00 PM", "8:05:00.5"])("leaves %j, and says where it is", async (value) => {
    const { changed, warnings } = await run([lib.normalizeTimes()], times(value), unchecked);
    expect(changed).toEqual([]);
    expect(String(warnings)).toContain(`frequencies.txt, row 3: start_time "${value}" cannot be read as a time`);
  });
});

describe("normalizeDates", () => {
  const dates = (value: string) => ({
    "calendar_dates.txt": csv("service_id,date", "DAILY,20240101", `DAILY,"${value}"`),
  });

  it.each([
    ["2024-02-29", undefined, "20240229"],
    ["2024/2/1", "DMY", "20240201"],
    ["2024-02-01T00:00:00Z", undefined, "20240201"],
    ["20240201.0", undefined, "20240201"],
    ["1-Sept-2024", undefined, "20240901"],
    ["March 5, 2024", undefined, "20240305"],
    ["25.12.2024", undefined, "20241225"],
    ["12/25/2024 0:00", undefined, "20241225"],
    ["3/3/2024", undefined, "20240303"],
    ["01/02/2024", "DMY", "20240201"],
    ["01/02/2024", "MDY", "20240102"],
  ] as const)("writes %j under %s as %s", async (value, order, expected) => {
    const { files } = await run([lib.normalizeDates({ order })], dates(value), unchecked);
    expect(cells(files["calendar_dates.txt"], "date")).toEqual(["20240101", expected]);
  });

  it.each(["2023-02-29", "1/2/24", "01022024", "2024-01-01T23:00:00Z", "1 Foo 2024"])("leaves %j", async (value) => {
    const { changed, warnings } = await run([lib.normalizeDates()], dates(value), unchecked);
    expect([changed, String(warnings)]).toEqual([[], expect.stringContaining(`row 3: date "${value}" cannot be read`)]);
  });

  it("guesses nothing", async () => {
    expect(await failure(lib.normalizeDates(), dates("01/02/2024"))).toContain(
      'calendar_dates.txt, row 3: date "01/02/2024" is ambiguous',
    );
    expect(await failure(lib.normalizeDates({ order: "DMY" }), dates("12/25/2024"))).toContain(
      'not in the order "DMY"',
    );
  });
});

describe("trimWhitespace", () => {
  it("trims an id everywhere, a vendor's table included, and records it", async () => {
    const extra = { "notes.txt": csv("stop_id", "S2\u00a0"), "license.txt": "Free , to use \n" };
    const result = await run([lib.trimWhitespace()], { ...replaced("S2", "S2\u00a0"), ...extra });
    expect(result.files).toEqual({ ...tiny, ...extra, "notes.txt": csv("stop_id", "S2") });
    expect(result.idMappings).toEqual([{ file: "stops.txt", field: "stop_id", pairs: [["S2\u00a0", "S2"]] }]);
    expect(result.warnings).toEqual([]);
  });

  it("refuses to make two ids one", async () => {
    expect(await failure(lib.trimWhitespace(), replaced("S2", "S1 "))).toContain('one stop_id of "S1" and "S1 "');
  });
});

describe("cleanIds", () => {
  it.each([
    [{}, '" a \t b "', "a_b"],
    [{}, "S1 ", "S1_2"],
    [{}, '" "', "_"],
    [{ replace: "]^-" }, "a]^b-c", "a_b_c"],
    [{ ascii: true }, "Gare é東", "Gare_e_"],
  ])("with %j turns %s into %s", async (options, id, expected) => {
    const { files, idMappings } = await run([lib.cleanIds(options)], replaced("S2", id), unchecked);
    expect(files).toEqual(replaced("S2", expected));
    expect(idMappings).toMatchObject([{ field: "stop_id", pairs: [[expect.any(String), expected]] }]);
  });

  it("repairs a padded reference, and makes no block of blank ids", async () => {
    const trips = csv("route_id,service_id,trip_id,block_id", 'R1 ,DAILY,T1," "', "R1,DAILY,T2,", "R2,DAILY,T3,b");
    const { files } = await run([lib.cleanIds()], { "trips.txt": trips });
    expect(files["trips.txt"]).toBe(trips.replace("R1 ", "R1").replace('" "', ""));
  });
});

describe("sortRows", () => {
  const routes = csv("route_id,route_short_name,^a$", "9,10,b", "10,9,a", "8,,b", "7,9,B");

  it.each([
    [lib.sortRows("routes.txt"), "10 7 8 9"],
    [lib.sortRows("routes.txt", "route_short_name"), "8 10 7 9"],
    [lib.sortRows("routes.txt", ["route_short_name"], { descending: true }), "8 9 10 7"],
    [lib.sortRows("routes.txt", ["^a$", "route_short_name"]), "7 10 8 9"],
  ])("orders routes, case %#", async (step, expected) => {
    const { files } = await run([step], { "routes.txt": routes }, unchecked);
    expect(cells(files["routes.txt"], "route_id").join(" ")).toBe(expected);
  });

  it("orders keys that are numbers and times by value", async () => {
    const given = {
      "shapes.txt": csv("shape_id,shape_pt_sequence", "b,1", "a,10", "a,9"),
      "frequencies.txt": csv("trip_id,start_time", "T1,10:00:00", "T1,9:00:00"),
    };
    const { files, changed } = await run([lib.sortRows()], given, unchecked);
    expect(changed).toEqual(["frequencies.txt", "shapes.txt"]);
    expect(cells(files["shapes.txt"], "shape_pt_sequence")).toEqual(["9", "10", "1"]);
    expect(cells(files["frequencies.txt"], "start_time")).toEqual(["9:00:00", "10:00:00"]);
  });
});

describe("removeDuplicates", () => {
  const levels = { "levels.txt": csv("level_id,level_index", "a,1", "b,2", "a,1", "a,3") };

  it.each([
    ["warn", "1 2 3"],
    ["keepFirst", "1 2"],
    ["keepLast", "2 3"],
  ] as const)("tells of a conflict under %s", async (conflicts, expected) => {
    const { files, warnings } = await run([lib.removeDuplicates({ conflicts })], levels, unchecked);
    expect(cells(files["levels.txt"], "level_index").join(" ")).toBe(expected);
    expect(warnings).toEqual([
      expect.stringContaining('1 row with the key of another but other values, as at level_id "a"'),
    ]);
  });

  it("can fail on a conflict, which rows without an id are not", async () => {
    const step = lib.removeDuplicates({ conflicts: "fail" });
    expect(await failure(step, levels)).toContain("levels.txt has 1 row");
    expect(
      await failure(step, { "attributions.txt": csv("attribution_id,organization_name", ",a", ",b") }),
    ).toBeUndefined();
  });

  it("folds equal shapes however they are numbered, but not those measured otherwise", async () => {
    const header = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled";
    const [a, c] = [csv("a,1,1,1,0", "a,2,2,2,5"), csv("c,1,1,1,0", "c,2,2,2,5000")];
    const { files } = await run([lib.removeDuplicates({ shapes: true })], {
      "shapes.txt": `${header}\n${a}${csv("b,2.0,2,10,5", "b,1,1,9,0")}${c}`,
      "trips.txt": csv("route_id,service_id,trip_id,shape_id", "R1,DAILY,T1,a", "R1,DAILY,T2,b", "R2,DAILY,T3,c"),
    });
    expect([files["shapes.txt"], cells(files["trips.txt"], "shape_id")]).toEqual([
      `${header}\n${a}${c}`,
      ["a", "a", "c"],
    ]);
  });

  it("folds services that run until 9999, however their periods are written", async () => {
    const [header] = tiny["calendar.txt"].split("\n");
    // 1 January 2024 is a Monday, and 31 December 9999 a Friday.
    const { files } = await run([lib.removeDuplicates({ services: true })], {
      "calendar.txt": csv(
        header,
        "DAILY,1,1,1,1,0,0,0,20240101,99991231",
        "X,1,1,1,1,0,0,0,20231230,99991230",
        "Y,1,1,1,1,0,0,0,20240101,99991229",
      ),
      "trips.txt": csv("route_id,service_id,trip_id", "R1,DAILY,T1", "R1,X,T2", "R2,Y,T3"),
    });
    expect(cells(files["trips.txt"], "service_id")).toEqual(["DAILY", "DAILY", "Y"]);
  });

  it("folds services by their dates, unless one cannot be read", async () => {
    const header = "service_id,date,exception_type";
    const kept = ["Y,20240101,1", "Y,20240102,1", "Y,3 Jan,1"];
    const { files } = await run([lib.removeDuplicates({ services: true })], {
      "calendar.txt": tiny["calendar.txt"].replace("20200101,20991231", "20240101,20240102"),
      "calendar_dates.txt": csv(header, "X,20240101,1", "X,20240102,1", ...kept),
      "trips.txt": csv("route_id,service_id,trip_id", "R1,DAILY,T1", "R1,X,T2", "R2,Y,T3"),
    });
    expect(cells(files["trips.txt"], "service_id")).toEqual(["DAILY", "DAILY", "Y"]);
    expect(files["calendar_dates.txt"]).toBe(csv(header, ...kept));
  });
});

it("fixLetterCase takes translations along", async () => {
  const translations = (name: string) =>
    csv("table_name,field_name,language,translation,field_value", `stops,stop_name,fr,Rue,${name}`);
  const given = { ...replaced("Second Street", "SECOND STREET"), "translations.txt": translations("SECOND STREET") };
  const { files } = await run([lib.fixLetterCase()], given);
  expect(files).toEqual({ ...tiny, "translations.txt": translations("Second Street") });
});

it.each([
  [{}, ["R1", "R2", "A2E"]],
  [{ from: "route_long_name" }, ["Bay", "Bay", "Airport 2 Express"]],
  [{ from: (route) => route.route_long_name[0], unique: true }, ["B-R1", "B-R2", "A"]],
])("fillRouteShortNames(%j) adds the column", async (options, expected) => {
  const routes = csv("route_id,route_long_name", "R1,Bay", "R2,Bay", "0123456789abcdef,Airport 2 Express");
  const { files } = await run([lib.fillRouteShortNames(options)], { "routes.txt": routes }, unchecked);
  expect(cells(files["routes.txt"], "route_short_name")).toEqual(expected);
});

it("dropUnknownColumns keeps a column only in the file named, whatever the others are called", async () => {
  const given = { "levels.txt": csv("level_id,x,constructor,*", "a,1,2,3"), "areas.txt": csv("area_id,x", "a,1") };
  const { files } = await run([lib.dropUnknownColumns({ keep: { "levels.txt": ["x"] } })], given, unchecked);
  expect([files["levels.txt"], files["areas.txt"]]).toEqual([csv("level_id,x", "a,1"), csv("area_id", "a")]);
});

it.each([
  [lib.clearFields("trips.txt", "trip_headsing"), 'Did you mean "trip_headsign"?'],
  [lib.clearFields("trips.txt", "trip_headsign", { except: { routeid: "R1" } }), 'no column "routeid"'],
  [lib.clearFields("trips.txt", "trip_headsign", { where: { route_id: "R9" } }), "no row of trips.txt"],
  [lib.sortRows("shapes.txt"), "the feed has no shapes.txt"],
  [lib.fixLetterCase({ columns: { "stops.txt": ["stop_desc"] } }), 'no column "stop_desc"'],
  [lib.dropUnknownFiles({ keep: ["notes.txt"] }), 'no file "notes.txt" to keep'],
])("warns and changes nothing, case %#", async (step, message) => {
  const { changed, warnings } = await run([step]);
  expect([changed, warnings]).toEqual([[], [expect.stringContaining(message)]]);
});

it.each([
  [() => lib.clearFields("stops.txt", "stop_id"), "GTFS requires stop_id"],
  [() => lib.clearFields("stops.txt", []), "at least one name"],
  [() => lib.sortRows("vendor.txt"), "no primary key"],
  [() => lib.sortRows({ decending: true } as never), 'Did you mean "descending"?'],
  [() => lib.normalizeDates({ order: "dmy" as never }), "order must be one of"],
  [() => lib.cleanIds({ replace: "_" }), "other than digits"],
  [() => lib.fixLetterCase({ exceptions: "BART" as never }), "a list of strings"],
  [() => lib.fixLetterCase({ language: "English" }), "a code such as"],
  [() => lib.removeDuplicates({ conflicts: "first" as never }), "conflicts must be one of"],
  [() => lib.dropUnknownFiles({ keep: "a.txt" as never }), "a list of names"],
])("refuses a wrong argument at load, case %#", (create, message) => {
  expect(create).toThrow(message);
});
