import { setTimeout as sleep } from "node:timers/promises";
import { download } from "../../e2e/support/consumer.js";

/** A long wait is polled at a hundredth of its length, which leaves the cores to the pod that is starting. */
const POLL_MS = 5;
/** kube-proxy writes its rules at most once a second, so a sample that came sooner would wait for the one before. */
const SETTLE_MS = 2_000;

export const settle = (): Promise<void> => sleep(SETTLE_MS);

/** Milliseconds from the start of `change` until `commit` first answers at `url`, each time on a new connection. */
export async function timeSwitch(
  url: string,
  commit: string,
  change: () => Promise<unknown>,
  path = "/realtime/all.pb",
): Promise<number> {
  const answers = async (): Promise<boolean> => (await download(url + path)).commit === commit;
  await settle();
  if (await answers()) throw new Error(`${commit} answers at ${url} before the switch`);

  const start = performance.now();
  const firstAnswer = async (): Promise<number> => {
    while (!(await answers())) await sleep(Math.max(POLL_MS, (performance.now() - start) / 100));
    return performance.now() - start;
  };
  const [, elapsed] = await Promise.all([change(), firstAnswer()]);
  return elapsed;
}
