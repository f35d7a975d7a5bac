import { stringify } from "yaml";
import { API_VERSION, KIND } from "../operator/api/resource.js";
import { REALTIME_FEEDS } from "./vendor/server.js";

/** Each environment, and the ref that it starts on. */
export const ENVIRONMENTS = { prod: "v1.0.0", staging: "v1.1.0", dev: "main" };

export type Environment = keyof typeof ENVIRONMENTS;

export const ENVIRONMENT_NAMES = Object.keys(ENVIRONMENTS) as Environment[];

export function environmentYaml(name: Environment, repo: string, vendorUrl: string): string {
  const realtime = Object.keys(REALTIME_FEEDS).map((feed) => ({
    name: feed,
    type: "realtime",
    url: `${vendorUrl}/${feed}.pb`,
    interval: "2s",
  }));
  const sources = [{ name: "schedule", type: "schedule", url: `${vendorUrl}/gtfs.zip` }, ...realtime];
  const spec = { repo, ref: ENVIRONMENTS[name], interval: "3s", sources };
  const resource = stringify({ apiVersion: API_VERSION, kind: KIND, metadata: { name }, spec });
  return `# Saving this file applies it. Try another spec.ref.\n${resource}`;
}
