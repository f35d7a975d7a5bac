import type { Files } from "../../support/temp.js";

/**
 * A schedule step that looks for each needle, and for service account tokens, in its own container: its environment,
 * every regular file and every process. It publishes what it found and where as findings.txt, never the content.
 * The `decoy` is also put in its environment and in a child process's, so that those searches can be seen to work.
 */
export function searchStep(needles: Record<string, string> & { decoy: string }): Files {
  // In hex, or the step would find them in its own source.
  const encoded = Object.entries(needles).map(([what, text]) => [what, Buffer.from(text).toString("hex")]);
  return {
    "schedule/search.ts": String.raw`import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pl, step } from "gtfs-pipeline/schedule";

const NEEDLES = new Map(${JSON.stringify(encoded)}.map(([what, hex]) => [what, Buffer.from(hex, "hex")]));
const found = new Set();

function attempt(read, fallback) {
  try {
    return read();
  } catch {
    return fallback;
  }
}

function inspect(where, bytes) {
  for (const [what, needle] of NEEDLES) if (bytes.includes(needle)) found.add(what + " in " + where);
  for (let at = bytes.indexOf(".eyJ"); at >= 0; at = bytes.indexOf(".eyJ", at + 1)) {
    const [claims] = bytes.toString("latin1", at + 1, at + 4096).split(".");
    if (Buffer.from(claims, "base64url").includes("system:serviceaccount:")) found.add("token in " + where);
  }
}

const inspectFile = (where, path) => inspect(where, attempt(() => readFileSync(path), Buffer.alloc(0)));

function walk(folder) {
  for (const entry of attempt(() => readdirSync(folder, { withFileTypes: true }), [])) {
    const path = join(folder, entry.name);
    if (entry.isFile()) inspectFile(path, path);
    else if (entry.isDirectory() && path !== "/proc" && path !== "/sys") walk(path);
  }
}

export const search = step({}, async (ctx) => {
  process.env.DECOY = String(NEEDLES.get("decoy"));
  const child = spawn("cat");
  await once(child, "spawn");

  inspect("the environment", Buffer.from(JSON.stringify([process.env, process.argv, ctx.config])));
  walk("/");
  for (const pid of readdirSync("/proc").filter((name) => /^\d+$/.test(name))) {
    for (const file of ["environ", "cmdline"]) inspectFile("/proc/*/" + file, join("/proc", pid, file));
    // The server's mounts would show here if the two containers shared their processes.
    for (const folder of ["etc/gtfs-pipeline", "run/secrets"]) walk(join("/proc", pid, "root", folder));
  }
  child.kill();
  ctx.datasets["findings.txt"] = pl.DataFrame({ finding: [...found].sort() });
});
`,
  };
}
