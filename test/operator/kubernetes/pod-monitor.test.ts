import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { PodMonitor } from "../../../operator/kubernetes/pod-monitor.js";

test("a pod that has not started is held up only by a missing Secret that it cannot do without", async () => {
  const cluster = { findSecret: async ({ name }) => (name === "git" ? {} : undefined) };
  const monitor = new PodMonitor(cluster, pino({ enabled: false }), () => {});
  onTestFinished(() => monitor.stop());
  const secrets = [{ secretName: "git" }, { secretName: "api-keys", optional: true }, { secretName: "vendor" }];
  const pods = [{ metadata: { uid: "a" }, spec: { volumes: secrets.map((secret) => ({ secret })) } }];
  await expect
    .poll(() => monitor.follow(pods).get("a"))
    .toEqual({ obstacle: { reason: "SecretMissing", message: 'Secret "vendor" does not exist' } });
});
