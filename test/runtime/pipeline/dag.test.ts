import fc from "fast-check";
import { expect, test } from "vitest";
import { resolveDag } from "../../../runtime/pipeline/dag.js";
import { createStep, type Step } from "../../../runtime/pipeline/step.js";

const make = (name, options = {}, kind = "schedule") =>
  Object.assign(
    createStep(kind, options, () => {}),
    { name },
  );
const names = (steps) => steps.map((step) => step.name);

test("steps keep their order but for what after and before ask", () => {
  const c = make("c");
  const a = make("a", { after: [c] });
  const b = make("b");
  const d = make("d", { before: [c] });
  expect(names(resolveDag([a, b, c, d, b]))).toEqual(["b", "d", "c", "a"]);
});

test("a step outside the pipeline, or of the other kind, constrains nothing", () => {
  const realtime = make("realtime", {}, "realtime");
  expect(names(resolveDag([make("a", { after: [make("outside"), realtime] }), realtime]))).toEqual(["a", "realtime"]);
});

test("a cycle is listed without the steps that only wait for it", () => {
  const a = make("a");
  const b = make("b", { after: [a] });
  const c = make("c", { after: [b], before: [a] });
  const resolve = () => resolveDag([make("bystander", { after: [c] }), a, b, c]);
  expect(resolve).toThrow(/^the steps form a cycle: "c" \(.*\) runs after "b" .* after "a" .* after "c"$/);
  expect(resolve).not.toThrow(/bystander/);
});

test("every acyclic graph comes out whole, with each step after those it names", () => {
  const nodes = fc.array(fc.record({ after: fc.array(fc.nat(), { maxLength: 3 }), place: fc.nat() }));
  const property = fc.property(nodes, (graph) => {
    const steps: Step[] = [];
    for (const [index, { after }] of graph.entries()) {
      steps.push(make(String(index), { after: index > 0 ? after.map((other) => steps[other % index]) : [] }));
    }
    const order = resolveDag(steps.toSorted((a, b) => graph[a.name].place - graph[b.name].place));
    expect(names(order).sort()).toEqual(names(steps).sort());
    for (const step of steps) {
      for (const first of step.options.after) expect(order.indexOf(first)).toBeLessThan(order.indexOf(step));
    }
  });
  fc.assert(property, { seed: 1 });
});
