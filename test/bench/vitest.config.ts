import { defineConfig } from "vitest/config";

// Vitest only sets the benchmarks up and cleans up after them. None fails for being slow.
export default defineConfig({
  test: {
    include: ["test/bench/*.bench.ts"],
    disableConsoleIntercept: true,
    testTimeout: 1_800_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 120_000, interval: 250 } },
  },
});
