import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The path of `python`, or of a tool from requirements.txt. The first call on a machine installs them. */
export function pythonTool(name: string): string {
  const script = fileURLToPath(new URL("venv.sh", import.meta.url));
  return join(execFileSync(script, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] }).trim(), "bin", name);
}
