import fc from "fast-check";
import { addFares } from "./generated/fares.js";
import { addFlex } from "./generated/flex.js";
import { addNetwork, addRemarks } from "./generated/network.js";
import { Sketch } from "./generated/sketch.js";

export { danglingReferences, rowsOf } from "./generated/naive-reader.js";

/**
 * Small valid feeds, as text by file name, that between them use every file of the reference. Ids of different kinds
 * coincide on purpose ("1" is a stop, a route and a trip), so that following the wrong reference shows.
 */
export const feedArbitrary: fc.Arbitrary<Record<string, string>> = fc
  .array(fc.noBias(fc.nat(839)), { minLength: 300, maxLength: 300 })
  .map((choices) => {
    const sketch = new Sketch(choices);
    for (const add of [addNetwork, addFlex, addFares, addRemarks]) add(sketch);
    return sketch.toFiles();
  });
