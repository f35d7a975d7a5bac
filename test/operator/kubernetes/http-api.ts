import { KubeConfig } from "@kubernetes/client-node";
import { onTestFinished } from "vitest";
import { listen } from "../../support/listener.js";

/** Runs the server for the length of the test, in the place of an API server. */
export async function kubeConfigFor(server) {
  const listener = await listen(server, "127.0.0.1");
  onTestFinished(() => listener.stop());
  const kubeConfig = new KubeConfig();
  const cluster = { name: "test", server: `http://127.0.0.1:${listener.port}`, skipTLSVerify: true };
  kubeConfig.loadFromClusterAndUser(cluster, { name: "test" });
  return kubeConfig;
}
