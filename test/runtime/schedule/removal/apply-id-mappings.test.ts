import { describe, expect, it } from "vitest";
import { applyIdMappings, pl, removeRows, removeTrips, renameIds, step } from "../../../../runtime/schedule/index.js";
import { tinyScheduleFiles } from "../../../support/feeds.js";
import { attempt, run } from "../helpers.js";

type Pairs = Record<string, string | null>;

/** Records mappings and, if it `edits`, makes them in the defining file too. */
const record = (file: string, field: string, pairs: Pairs, edits = false) =>
  step({}, (ctx) => {
    for (const [from, to] of Object.entries(pairs)) ctx.addIdMapping(file, field, from, to);
    if (!edits) return;
    const rows = ctx.datasets[file].toRecords().filter((row) => pairs[String(row[field])] !== null);
    ctx.datasets[file] = pl.readRecords(
      rows.map((row) => ({ ...row, [field]: pairs[String(row[field])] ?? row[field] })),
    );
  });

describe.each([false, true])("when the step edits the defining rows: %s", (edits) => {
  it.each<Record<string, string>>([{ S1: "N" }, { S1: "S3", S3: "S1" }, { S1: "S2", S2: "N" }])(
    "renames %o once",
    async (pairs) => {
      const { files } = await run([record("stops.txt", "stop_id", pairs, edits), applyIdMappings(), applyIdMappings()]);
      expect(files).toEqual((await run([renameIds("stops.txt", "stop_id", pairs)])).files);
    },
  );

  it("follows a chain over two steps", async () => {
    const steps = [{ T1: "a" }, { a: "b" }].map((pairs) => record("trips.txt", "trip_id", pairs, edits));
    const { files } = await run([...steps, applyIdMappings()]);
    expect(files).toEqual((await run([renameIds("trips.txt", "trip_id", { T1: "b" })])).files);
  });

  it("removes an id whose name another takes", async () => {
    const { files, idMappings } = await run([
      record("trips.txt", "trip_id", { T3: null, T1: "T3" }, edits),
      applyIdMappings(),
    ]);
    const same = [removeTrips({ trip_id: "T3" }), renameIds("trips.txt", "trip_id", { T1: "T3" })];
    expect(files).toEqual((await run(same)).files);
    expect(idMappings.flatMap(({ pairs }) => pairs.map(([id]) => id)).sort()).toEqual(["R2", "S4", "T1", "T3"]);
  });

  it("removes the rules of a zone that a stop was the last of", async () => {
    const { files } = await run([record("stops.txt", "stop_id", { S1: null }, edits), applyIdMappings()], {
      "stops.txt": "stop_id,zone_id\nS1,a\nS2,b\nS3,b\nS4,b\n",
      "fare_attributes.txt": "fare_id,price\nf,1\n",
      "fare_rules.txt": "fare_id,origin_id\nf,a\nf,b\n",
    });
    expect(files["fare_rules.txt"]).toBe("fare_id,origin_id\nf,b\n");
  });

  it("renames a service in both calendars", async () => {
    const { files } = await run([record("calendar.txt", "service_id", { DAILY: "D" }, edits), applyIdMappings()], {
      "calendar_dates.txt": "service_id,date,exception_type\nDAILY,20260101,2\n",
    });
    expect(files["calendar_dates.txt"]).toContain("\nD,20260101,2");
  });
});

it.each([[[]], [[removeRows("stops.txt", { stop_id: "S1" })]]])(
  "merges into the row that was there (%#)",
  async (before) => {
    const { files } = await run([...before, record("stops.txt", "stop_id", { S1: "S3" }), applyIdMappings()], {
      "transfers.txt": "from_stop_id,to_stop_id,min_transfer_time\nS1,S2,60\nS3,S2,90\nS1,S4,30\n",
      "pathways.txt": "pathway_id,from_stop_id,to_stop_id\na,S1,S3\nb,S1,S2\n",
    });
    expect(files).toMatchObject({
      "stops.txt": tinyScheduleFiles()["stops.txt"].replace(/S1.*\n/, ""),
      "transfers.txt": "from_stop_id,to_stop_id,min_transfer_time\nS3,S2,90\nS3,S4,30\n",
      "pathways.txt": "pathway_id,from_stop_id,to_stop_id\nb,S3,S2\n",
    });
  },
);

it("does not mix the stop times of merged trips", async () => {
  const { files } = await run([record("trips.txt", "trip_id", { T1: "T3" }), applyIdMappings()]);
  expect(files["stop_times.txt"]).toBe(tinyScheduleFiles()["stop_times.txt"].replace(/T1.*\n/g, ""));
});

it("empties references to a removed shape, and keeps the trips", async () => {
  const { files } = await run([record("shapes.txt", "shape_id", { a: null }), applyIdMappings()], {
    "trips.txt": "route_id,service_id,trip_id,shape_id\nR1,DAILY,T1,a\n",
    "shapes.txt": "shape_id,shape_pt_sequence\na,1\n",
  });
  expect(files["trips.txt"]).toContain("T1,\n");
});

it("refuses an empty id, and warns of a misspelt column", async () => {
  const { failure } = await attempt([record("stops.txt", "stop_id", { S1: "" }), applyIdMappings()]);
  expect(failure?.message).toContain("map it to null");
  const { warnings } = await run([record("stops.txt", "stopid", { S1: "N" }), applyIdMappings()]);
  expect(warnings).toEqual([expect.stringContaining('Did you mean "stop_id"?')]);
});
