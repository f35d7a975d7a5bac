import { once } from "node:events";
import { Worker } from "node:worker_threads";

/** Runs a module on a thread of its own, for the one message that it posts. */
export async function runThread<Result>(script: URL, workerData?: unknown, signal?: AbortSignal): Promise<Result> {
  const thread = new Worker(script, { workerData });
  try {
    const [result] = await once(thread, "message", { signal });
    return result;
  } finally {
    void thread.on("error", () => undefined).terminate();
  }
}
