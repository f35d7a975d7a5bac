import { createRequire } from "node:module";

const PACKAGES = ["nodejs-polars", "gtfs-realtime-bindings", "zod", "zod/v3", "zod/v4", "zod/mini"];

/** The runtime's own copies of what a pipeline may import without installing anything, by import name. */
export async function loadLibraries(): Promise<Record<string, unknown>> {
  const libraries: Record<string, unknown> = {
    "gtfs-pipeline": await import("../index.js"),
    "gtfs-pipeline/schedule": await import("../schedule/index.js"),
    "gtfs-pipeline/realtime": await import("../realtime/index.js"),
    "gtfs-pipeline/analysis": await import("../analysis/index.js"),
    "gtfs-pipeline/testing": await import("../testing/index.js"),
  };
  const require = createRequire(import.meta.url);
  // Getters, so that only a pipeline that imports a package pays for loading it.
  for (const name of PACKAGES) Object.defineProperty(libraries, name, { enumerable: true, get: () => require(name) });
  return libraries;
}
