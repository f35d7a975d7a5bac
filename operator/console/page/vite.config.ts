import { defineConfig } from "vite";

export default defineConfig({
  // Relative, so that the page also works behind a path prefix. No environment can be named "-".
  base: "./",
  logLevel: "warn",
  build: {
    outDir: "../../../dist/operator/console/page",
    assetsDir: "-/assets",
    emptyOutDir: true,
    license: true,
    // React libraries mark their files "use client", which means nothing without a server.
    rolldownOptions: {
      onLog: (level, log, print) => (log.code === "MODULE_LEVEL_DIRECTIVE" ? undefined : print(level, log)),
    },
    chunkSizeWarningLimit: 1000,
  },
});
