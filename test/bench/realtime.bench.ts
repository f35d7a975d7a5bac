import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { test } from "vitest";

// The memory run on the full feed can outlast the usual limit.
const timeout = 2 * 3_600_000;

// Vitest rewrites the modules that it imports, which slows them. So dist/ is measured in a plain Node process.
test("realtime", { timeout }, async () => {
  const command = ["--expose-gc", "node_modules/jiti/lib/jiti-cli.mjs", "test/bench/support/realtime-run.ts"];
  const running = promisify(execFile)(process.execPath, command);
  running.child.stdout?.pipe(process.stdout);
  await running;
});
