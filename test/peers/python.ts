import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/**
 * The path of `python`, or of a tool from requirements.txt. The first call on a machine installs them.
 * `environment` is the arguments of venv.sh, for tools from another list.
 */
export function pythonTool(name: string, environment: string[] = []): string {
  const script = fileURLToPath(new URL("venv.sh", import.meta.url));
  const venv = execFileSync(script, environment, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
  return join(venv.trim(), "bin", name);
}
