import { expect, test } from "vitest";
import { IdMappings } from "../../../runtime/pipeline/id-mappings.js";

function logOf(...steps) {
  const log = new IdMappings();
  for (const pairs of steps) {
    for (const [from, to] of Object.entries(pairs)) log.add("stops.txt", "stop_id", from, to);
    log.endStep();
  }
  return log;
}

test.each([
  ["nothing", [], {}],
  ["a swap in one step", [{ a: "b", b: "a" }], { a: "b", b: "a" }],
  ["a shift in one step", [{ a: "b", b: "c" }], { a: "b", b: "c" }],
  ["a chain across steps", [{ a: "b" }, { b: "c" }], { a: "c", b: "c" }],
  ["a rename, then a removal", [{ a: "b" }, { b: null }], { a: null, b: null }],
  ["a removed id that is taken over", [{ a: null }, { b: "a" }, { a: "c" }], { a: null, b: "c" }],
])("%s", (_, steps, expected) => {
  expect(Object.fromEntries(logOf(...steps).get("stops.txt", "stop_id"))).toEqual(expected);
});

test("a batch is handed out once, and an applied one never", () => {
  const log = logOf({ a: "b" });
  log.addApplied("stops.txt", "stop_id", [["x", "y"]]);
  expect(log.takePending()).toEqual([{ file: "stops.txt", field: "stop_id", pairs: [["a", "b"]] }]);
  expect(log.takePending()).toEqual([]);
  expect([...log.get("stops.txt", "stop_id").keys()]).toEqual(["a", "x"]);
});

test("through JSON every batch is pending again, and __proto__ is an id like any other", () => {
  const log = new IdMappings();
  log.addApplied("stops.txt", "stop_id", [["__proto__", "constructor"]]);
  const inherited = new IdMappings(JSON.parse(JSON.stringify(log)));
  expect(inherited.pending()).toHaveLength(1);
  expect([...inherited.get("stops.txt", "stop_id")]).toEqual([["__proto__", "constructor"]]);
});

test("a forgotten new id is refused, not taken for a removal", () => {
  expect(() => logOf({ a: undefined })).toThrow("takes strings, or null as newId");
});
