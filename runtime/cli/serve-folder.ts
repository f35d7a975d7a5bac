import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, parse, resolve } from "node:path";
import { type Logger, pino } from "pino";
import type { PodConfig, SourceConfig } from "../contract/pod-config.js";
import { DEFAULT_ENVIRONMENT } from "../pipeline/executor.js";
import { isHttpUrl } from "../server/download.js";
import { linksOf } from "../server/routes/index-page.js";
import { type RunningServer, startServer } from "../server/server.js";
import { pause } from "../server/timing.js";
import { startWorker } from "../worker/worker.js";
import type { ServeFlags } from "./serve.js";
import { stopRequested } from "./service.js";

const HOST = "127.0.0.1";
/** Git's own name for "no commit". */
const NO_COMMIT = "0".repeat(40);
const LONGEST_REALTIME_RUN_MS = 30_000;
const PREFIXES: Record<number, string> = { 40: "warning: ", 50: "error: " };
const URL_INTERVAL_MS = { schedule: 600_000, realtime: 5_000 };

/** A pod's server and worker in this one process, until it is told to stop. The steps still run in children. */
export async function serveFolder(folder: string, flags: ServeFlags): Promise<void> {
  const stopping = new AbortController();
  const stop = stopRequested().then(() => stopping.abort());
  const home = await mkdtemp(join(tmpdir(), "gtfs-serve-"));
  const cleanUps = [(): Promise<void> => rm(home, { recursive: true, force: true, maxRetries: 3 })];
  let server: RunningServer | undefined;
  // A failure of the first run is told once, as the command's error.
  const log = terminalLogger((message) => !stopping.signal.aborted && message !== server?.pod.failure?.message);
  try {
    const socket = join(home, "worker.sock");
    cleanUps.unshift((await startWorker({ socket, log })).close);
    server = await startServer({
      config: configOf(folder, flags),
      localFolder: resolve(folder),
      now: flags.now === undefined ? undefined : new Date(flags.now),
      stateDir: join(home, "state"),
      secretsDir: home,
      socket,
      host: HOST,
      port: flags.port,
      adminPort: 0,
      log,
    });
    cleanUps.unshift(server.close);
    await announce(server, stopping.signal);
    await stop;
  } finally {
    stopping.abort();
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

/** Waits for the first run, and prints the URLs or throws its failure. */
async function announce({ pod, port, adminPort }: RunningServer, stopping: AbortSignal): Promise<void> {
  while (!pod.ready) {
    if (stopping.aborted) return;
    if (pod.failure) throw new Error(`the first run failed, so nothing is served: ${pod.failure.message}`);
    await pause(50);
  }
  const urls = ["", ...linksOf(pod)].map((link) => `http://${HOST}:${port}/${link}`);
  const reports = (["schedule", "realtime"] as const).filter((kind) => pod.has(kind));
  console.log([...urls, ...reports.map((kind) => `http://${HOST}:${adminPort}/reports/${kind}`)].join("\n"));
  console.error("Serving. Press Ctrl-C to stop.");
}

function terminalLogger(isWanted: (message: string) => boolean): Logger {
  const write = (line: string): void => {
    const { level, msg }: { level: number; msg: string } = JSON.parse(line);
    // A moment later, when the pod's state reflects what was logged.
    setImmediate(() => isWanted(msg) && console.error(`${PREFIXES[level] ?? ""}${msg}`));
  };
  return pino({}, { write });
}

function configOf(folder: string, flags: ServeFlags): PodConfig {
  const sources = flags.schedule ? [sourceOf("schedule", "schedule", flags.schedule)] : [];
  for (const feed of flags.realtime ?? []) {
    let { name } = parse(isHttpUrl(feed) ? new URL(feed).pathname : feed);
    while (!name || sources.some((source) => source.name === name)) name = `${name || "feed"}-${sources.length + 1}`;
    sources.push(sourceOf(name, "realtime", feed));
  }
  const { timeout } = flags;
  return {
    environment: flags.environment ?? DEFAULT_ENVIRONMENT,
    revision: "local",
    repo: resolve(folder),
    commit: NO_COMMIT,
    path: ".",
    sources,
    config: flags.config ?? {},
    validation: flags.validation,
    timeouts: {
      gitMs: timeout,
      downloadMs: timeout,
      scheduleMs: timeout,
      realtimeMs: Math.min(timeout, LONGEST_REALTIME_RUN_MS),
    },
  };
}

function sourceOf(name: string, type: "schedule" | "realtime", feed: string): SourceConfig {
  if (isHttpUrl(feed)) return { name, type, url: feed, intervalMs: URL_INTERVAL_MS[type], maxAgeMs: 300_000 };
  // A file is a capture: its header never advances, and that is no fault.
  return { name, type, url: resolve(feed), intervalMs: 1_000, maxAgeMs: Number.MAX_SAFE_INTEGER };
}
