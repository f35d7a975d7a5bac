import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { startDemo } from "../../../demo/demo.js";

declare module "vitest" {
  interface ProvidedContext {
    demo: { url: string; vendorUrl: string; repository: string; yamlFolder: string };
  }
}

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const folder = await mkdtemp(join(tmpdir(), "gtfs-browser-"));
  const { url, vendorUrl, repository, stop } = await startDemo({ folder, port: 0 });
  project.provide("demo", { url, vendorUrl, repository, yamlFolder: join(folder, "environments") });
  return async () => {
    await stop();
    await rm(folder, { recursive: true, force: true, maxRetries: 5 });
  };
}
