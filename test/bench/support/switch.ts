import { setTimeout as sleep } from "node:timers/promises";
import { download } from "../../e2e/support/consumer.js";

const POLL_MS = 5;
/** kube-proxy writes its rules at most once a second, so a sample that came sooner would wait for the one before. */
const SETTLE_MS = 2_000;

/** Milliseconds from the start of `change` until `commit` first answers at `url`, each time on a new connection. */
export async function timeSwitch(url: string, commit: string, change: () => Promise<unknown>): Promise<number> {
  const answers = async (): Promise<boolean> => (await download(`${url}/realtime/all.pb`)).commit === commit;
  await sleep(SETTLE_MS);
  if (await answers()) throw new Error(`${commit} answers at ${url} before the switch`);

  const start = performance.now();
  const firstAnswer = async (): Promise<number> => {
    while (!(await answers())) await sleep(POLL_MS);
    return performance.now() - start;
  };
  const [, elapsed] = await Promise.all([change(), firstAnswer()]);
  return elapsed;
}
