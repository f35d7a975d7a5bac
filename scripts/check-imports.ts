// Fails when an import points the wrong way, or leads the operator or the server to Polars. Biome looks for cycles.
import { readImportGraph } from "./imports/graph.js";
import { importFaults } from "./imports/rules.js";

for (const fault of importFaults(readImportGraph(".", ["runtime", "operator"]))) {
  console.error(fault);
  process.exitCode = 1;
}
