// Writes the files that are made from the source. With --check, fails when one is out of date.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { stringify } from "yaml";
import { customResourceDefinition } from "../operator/api/crd.js";

const crd = `# Made from operator/api by \`make generate\`.\n${stringify(customResourceDefinition(), { aliasDuplicateObjects: false, lineWidth: 0 })}`;

const generated: Record<string, string> = {
  "crds/gtfspipelines.yaml": crd,
  "charts/gtfs-pipeline/crds/gtfspipelines.yaml": crd,
};

for (const [path, text] of Object.entries(generated)) {
  if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
  if (process.argv.includes("--check")) {
    console.error(`${path} is out of date: run "make generate"`);
    process.exitCode = 1;
  } else {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
