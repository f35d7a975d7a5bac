// Writes surface/, the report of all that users depend on. With --check, shows how the source differs from it.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { commandLines } from "./commands.js";
import { exportLines } from "./exports.js";
import { routeLines } from "./routes.js";
import { chartLines, resourceLines } from "./settings.js";

const ADVICE = `The public surface differs from its report. A line with "-" is one that users may depend on.
If the change is meant, run "make surface" and commit surface/ with it.`;

const reports: Record<string, string[]> = {
  "surface/chart.txt": chartLines(),
  "surface/commands.txt": commandLines(),
  "surface/exports.txt": exportLines(),
  "surface/resource.txt": resourceLines(),
  "surface/routes.txt": routeLines(),
};

for (const [path, lines] of Object.entries(reports)) {
  const input = `${lines.join("\n").trim()}\n`;
  if (!process.argv.includes("--check")) {
    writeFileSync(path, input);
    continue;
  }
  const { status, error } = spawnSync("diff", ["-u", path, "-"], { input, stdio: ["pipe", "inherit", "inherit"] });
  if (status === null) throw new Error(`cannot compare ${path} with diff`, { cause: error });
  if (status !== 0) process.exitCode = 1;
}
if (process.exitCode) console.error(`\n${ADVICE}`);
