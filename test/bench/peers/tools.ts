import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { pythonTool } from "../../peers/python.js";
import { CACHE } from "../support/settings.js";

// Each gives the start of a command line, and installs the peer outside the checkout if it is not there yet.

const here = (file: string): string => fileURLToPath(new URL(file, import.meta.url));
const recentPythonTool = (name: string): string => pythonTool(name, [here("requirements.txt"), "12"]);

export const continuousGtfs = (): string[] => [recentPythonTool("continuous-gtfs")];
export const gtfsGuru = (): string[] => [recentPythonTool("python"), here("guru-validate.py")];
export const gtfsKit = (): string[] => [pythonTool("python"), here("kit-route-stats.py")];

export function gtfstidy(): string[] {
  const program = join(CACHE, "gtfstidy");
  const env = { ...process.env, GOBIN: CACHE };
  if (!existsSync(program)) execFileSync("go", ["install", "github.com/patrickbr/gtfstidy@latest"], { env });
  return [program];
}
