import { once } from "node:events";
import { type ServerType, serve } from "@hono/node-server";
import { KubeConfig } from "@kubernetes/client-node";
import { Hono } from "hono";
import { pino } from "pino";
import { Client } from "./client.js";
import { Cluster } from "./cluster.js";
import { Controller } from "./controller.js";

export interface OperatorOptions {
  image: string;
  imagePullPolicy?: string;
  namespace?: string;
  kubeconfig?: string;
  context?: string;
  healthPort?: number;
  logLevel: string;
}

/** Runs the controller until the signal aborts. */
export async function runOperator(options: OperatorOptions, signal: AbortSignal): Promise<void> {
  const { image, imagePullPolicy, namespace, healthPort } = options;
  const log = pino({ level: options.logLevel, base: undefined, timestamp: pino.stdTimeFunctions.isoTime });
  const kubeConfig = loadKubeConfig(options);
  const inCluster = kubeConfig.getCurrentContext() === "inClusterContext";
  const cluster = new Cluster(new Client(kubeConfig), { namespace, inCluster });
  const controller = new Controller({ cluster, log, image, imagePullPolicy });

  const probes = healthPort === undefined ? undefined : await serveProbes(controller, healthPort);
  const server = kubeConfig.getCurrentCluster()?.server;
  log.info({ server, image }, `watching ${namespace ? `namespace ${namespace}` : "all namespaces"}`);
  await controller.run(signal);
  probes?.close();
}

function loadKubeConfig({ kubeconfig, context }: OperatorOptions): KubeConfig {
  const kubeConfig = new KubeConfig();
  if (kubeconfig) kubeConfig.loadFromFile(kubeconfig);
  else kubeConfig.loadFromDefault();
  if (context) kubeConfig.setCurrentContext(context);

  // The library makes this context up, for localhost, when it finds no configuration.
  if (kubeConfig.getCurrentContext() === "loaded-context") {
    throw new Error("no cluster to run against: give --kubeconfig, set KUBECONFIG, or run in a pod");
  }
  if (!kubeConfig.getCurrentCluster()) {
    throw new Error(`the kubeconfig has no cluster for the context "${kubeConfig.getCurrentContext() ?? ""}"`);
  }
  return kubeConfig;
}

async function serveProbes(controller: Controller, port: number): Promise<ServerType> {
  const app = new Hono()
    .get("/healthz", (c) => c.text("ok"))
    .get("/readyz", (c) => (controller.isSynced ? c.text("ok") : c.text("the cluster has not been read yet", 503)));
  const server = serve({ fetch: app.fetch, port });
  await once(server, "listening");
  return server;
}
