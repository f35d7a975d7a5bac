import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    // Many tests start real processes, which is slow on a small machine. No test measures time.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
    // Vitest would take one core less than there are, which on two is one.
    maxWorkers: "100%",
    include: ["test/**/*.test.ts"],
    exclude: ["test/browser/**", "test/e2e/**", "test/install/**", "test/peers/**"],
  },
});
