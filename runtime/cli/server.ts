import type { Command } from "commander";
import { z } from "zod";
import { ADMIN_PORT, CONFIG_VARIABLE, type PodConfig, PUBLIC_PORT, podConfigSchema } from "../contract/pod-config.js";
import type { ServerOptions } from "../server/server.js";
import { jsonLogger, parsePort, stopRequested } from "./service.js";

type ServerFlags = Omit<ServerOptions, "config" | "log">;

export function registerServer(program: Command): void {
  program
    .command("server")
    .description(`the half of a pod that fetches and serves; the operator starts it, with ${CONFIG_VARIABLE} set`)
    .requiredOption("--state-dir <folder>", "where checkouts and the last good inputs are kept")
    .requiredOption("--secrets-dir <folder>", "holds <secret name>/<key>")
    .requiredOption("--socket <path>", "the worker's socket")
    .option("--host <address>", "the address to listen on", "0.0.0.0")
    .option("--port <number>", "the port for consumers; 0 picks a free one", parsePort, PUBLIC_PORT)
    .option("--admin-port <number>", "the port for run reports; 0 picks a free one", parsePort, ADMIN_PORT)
    .option("--live-since-file <file>", "holds the time at which this revision went live")
    .action(runServer);
}

async function runServer(flags: ServerFlags): Promise<void> {
  const stop = stopRequested();
  const config = readConfig(process.env[CONFIG_VARIABLE]);
  const log = await jsonLogger({ component: "server", environment: config.environment, revision: config.revision });
  const { startServer } = await import("../server/server.js");
  const { port, adminPort, close } = await startServer({ ...flags, config, log });
  log.info({ port, admin_port: adminPort, commit: config.commit }, "listening");
  // With a callback, a parent that has just gone is no error.
  process.send?.({ port, adminPort }, () => undefined);

  await stop;
  await close();
  // A job that is still with the worker would keep the process alive.
  process.exit(0);
}

function readConfig(text: string | undefined): PodConfig {
  if (!text) throw new Error(`${CONFIG_VARIABLE} is not set. To serve a folder, use "gtfs-pipeline serve".`);
  try {
    return podConfigSchema.parse(JSON.parse(text));
  } catch (error) {
    throw new Error(`${CONFIG_VARIABLE} is invalid: ${error instanceof z.ZodError ? z.prettifyError(error) : "not JSON"}`);
  }
}
