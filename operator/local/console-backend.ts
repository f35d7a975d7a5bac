import { setTimeout as sleep } from "node:timers/promises";
import { HTTPException } from "hono/http-exception";
import { askPodAt } from "../console/ask-pod.js";
import type { ConsoleBackend, OpenEnvironment, Visitor } from "../console/backend.js";
import { editRef } from "./edit-ref.js";
import type { Environment } from "./environment.js";

const TAKE_UP_MS = 2_000;

/** Whoever reaches the port could as well edit the files, so everyone may do everything. */
export function localBackend(environments: ReadonlyMap<string, Environment>): ConsoleBackend {
  async function open(name: string): Promise<OpenEnvironment> {
    const environment = environments.get(name);
    if (!environment) throw new HTTPException(404, { message: `there is no GtfsPipeline "${name}"` });
    return {
      view: environment.view,
      listRefs: () => environment.listRefs(),
      changeRef: async (change) => {
        editRef(environment.document, change);
        await untilTakenUp(environment, change.to);
      },
      askPod: (role, path, request) => askPodAt(environment.adminOrigin(role), path, request),
    };
  }
  const anyone: Visitor = {
    name: async () => undefined,
    list: async () => [...environments.values()].map(({ view }) => view),
    open,
  };
  return { mode: "local", visitor: () => anyone };
}

/** The files are polled. The page asks again as soon as it has its answer, and should then see its own change. */
async function untilTakenUp(environment: Environment, ref: string): Promise<void> {
  const deadline = Date.now() + TAKE_UP_MS;
  while (environment.view.ref !== ref && Date.now() < deadline) await sleep(20);
}
