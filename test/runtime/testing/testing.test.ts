import { describe, expect, test } from "vitest";
import { applyIdMappings, step as realtimeStep } from "../../../runtime/realtime/index.js";
import { removeRows, renameIds, step } from "../../../runtime/schedule/index.js";
import { runRealtime, runSchedule, sampleFeed } from "../../../runtime/testing/index.js";

const idle = step({}, () => {});

describe("runSchedule", () => {
  test("the sample feed passes the strict gate, and takes overrides", async () => {
    const feed = sampleFeed({
      "calendar.txt": null,
      "calendar_dates.txt": [{ service_id: "DAILY", date: 20300603, exception_type: 1 }],
    });
    expect((await runSchedule(idle, undefined, { validation: "strict" })).files).toContain("calendar.txt");
    const result = await runSchedule(idle, feed, { validation: "strict" });
    expect(result.files).not.toContain("calendar.txt");
    expect(result.text("calendar_dates.txt")).toBe("service_id,date,exception_type\nDAILY,20300603,1\n");
  });

  test("rows come back as text, whatever they hold", async () => {
    const odd = JSON.parse('{"__proto__":"a,\\"b\\"\\nc","height":" 007"}');
    const result = await runSchedule(idle, { "x.txt": [odd, { height: 1.5, constructor: null }], "empty.txt": [] });
    expect(result.rows("x.txt").map(Object.values)).toEqual([
      ['a,"b"\nc', " 007", ""],
      ["", "1.5", ""],
    ]);
    expect(result.rows("empty.txt")).toEqual([]);
  });

  test("CSV text is exact, unless it is an indented template", async () => {
    const result = await runSchedule(idle, { "a.txt": "a, b\r\n 1,2 ", "b.txt": "\n    a,b\n     1,2\n  " });
    expect(result.rows("b.txt")).toEqual([{ a: " 1", b: "2" }]);
    expect([result.text("a.txt"), result.text("b.txt")]).toEqual(["a, b\r\n 1,2 ", "a,b\n 1,2\n"]);
  });

  test("runs several steps in their order, and reports warnings, notes and mappings", async () => {
    const first = renameIds("stops.txt", "stop_id", { S1: "a" });
    const second = renameIds("stops.txt", "stop_id", { a: "b" }, { after: [first] });
    const noting = step({}, (ctx) => ctx.note("seen"));
    const result = await runSchedule([second, first, noting, removeRows("trips.txt", { trip_id: "T9" })]);
    expect(result.column("stop_times.txt", "stop_id")).toEqual(["b", "S2", "S3", "S3", "S2", "b"]);
    expect(result.idMappings("stops.txt", "stop_id")).toEqual({ S1: "b", a: "b" });
    expect(result.warnings).toEqual([expect.stringContaining("no row of trips.txt matches")]);
    expect(result.notes).toContain("seen");
  });

  test("gives steps their config, environment, clock and inputs", async () => {
    const seeing = step({}, ({ note, config, environment, now, inputs, commit }) => {
      const values = [inputs.fixes.row(0), inputs.other["stops.txt"].height, commit.id];
      note([config.key, environment, now.toISOString(), ...values].join());
    });
    const inputs = { fixes: [{ id: "x" }], other: sampleFeed() };
    const { notes } = await runSchedule(
      seeing,
      {},
      { config: { key: 1 }, environment: "prod", inputs, commit: { id: "c" } },
    );
    expect(notes).toEqual(["1,prod,2030-06-03T08:00:00.000Z,x,3,c"]);
  });

  test.each([
    [() => runSchedule(step({}, () => Promise.reject(new Error("no")))), /failed at .*testing.test.ts:\d+: no/],
    [() => runSchedule(removeRows("stops.txt", { stop_id: "S1" }), undefined, { validation: "strict" }), /refused/],
    [() => runSchedule(undefined), /not undefined. Is it exported/],
    [() => runSchedule(applyIdMappings()), /none of the steps is a schedule step/],
    [() => runSchedule(idle, { stops: [{}] }), /stops must be text/],
    [() => runSchedule(idle, { "a.txt": [{ a: {} }] }), /a.txt, row 1: "a" must be a string/],
    [() => runSchedule(idle, {}, { now: "soon" }), /now must be a Date/],
    [async () => (await runSchedule(idle)).rows("stop.txt"), /Did you mean "stops.txt"/],
    [async () => (await runSchedule(idle)).column("stops.txt", "stopid"), /Did you mean "stop_id"/],
  ])("rejects a failure or a slip: %#", async (run, message) => {
    await expect(run()).rejects.toThrow(message);
  });
});

describe("runRealtime", () => {
  test("follows a schedule run, and gives plain entities", async () => {
    const schedule = await runSchedule(renameIds("stops.txt", "stop_id", { S1: "a" }));
    const update = (stopId) => ({
      trip: { tripId: "T1" },
      stopTimeUpdate: [{ stopId, arrival: { delay: 0, time: 1_900_000_000 } }],
    });
    const result = await runRealtime(applyIdMappings(), [{ tripUpdate: update("S1") }], { schedule });
    expect(result.entities).toStrictEqual([{ id: "1", tripUpdate: update("a") }]);
    expect(result.idMappings("stops.txt", "stop_id")).toEqual({ S1: "a" });
    expect([result.warnings, result.steps.length]).toEqual([[], 1]);
  });

  test("gives steps the sample schedule, the header and the previous feed", async () => {
    const seeing = realtimeStep({}, (ctx) => {
      ctx.note([ctx.schedule["trips.txt"].height, ctx.previous.entity[0].id].join());
      ctx.addIdMapping("trips.txt", "trip_id", "T1", null);
    });
    const previous = [{ id: "old", alert: {} }];
    const result = await runRealtime(seeing, { header: { timestamp: 5 }, entity: [] }, { previous });
    expect(result).toMatchObject({ notes: ["2,old"], entities: [], header: { timestamp: 5 } });
    expect(result.idMappings("trips.txt", "trip_id")).toEqual({ T1: null });
  });

  test.each([
    [[{ vehicle: { stop_id: "S1" } }], /entity.0.vehicle.stop_id is not a field/],
    [[{ vehicle: { currentStatus: "STOPPED_AT" } }], /currentStatus: enum value expected/],
    [{ vehicle: {} }, /must be a list of entities/],
  ])("rejects %j", async (feed, message) => {
    await expect(runRealtime(applyIdMappings(), feed)).rejects.toThrow(message);
  });
});
