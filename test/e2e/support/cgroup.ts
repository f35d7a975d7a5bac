import type { V1Pod } from "@kubernetes/client-node";
import type { Namespace } from "./namespace.js";

const READ_V2_OR_V1 =
  "cd /sys/fs/cgroup; if [ -e memory.max ]; then cat memory.max memory.events; " +
  "else cat memory/memory.limit_in_bytes memory/memory.oom_control; fi";

/** Read in each container, because cgroup v1 does not add a container's kills to its pod's. */
export async function memoryCgroupOf(
  namespace: Namespace,
  pod: V1Pod,
  container: string,
): Promise<{ limitBytes: number; oomKills: number }> {
  const text = await namespace.kubectl(
    "exec",
    `${pod.metadata?.name}`,
    "-c",
    container,
    "--",
    "sh",
    "-c",
    READ_V2_OR_V1,
  );
  return { limitBytes: Number.parseInt(text, 10), oomKills: Number(/^oom_kill (\d+)$/m.exec(text)?.[1]) };
}
