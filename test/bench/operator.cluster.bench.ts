import { beforeAll, test } from "vitest";
import { setStage } from "../e2e/support/stage.js";
import { compareManyResources } from "./operator/many-resources.js";
import { compareNewRef } from "./operator/new-ref.js";
import { chosen } from "./support/settings.js";

const jobs = chosen("BENCH_JOBS", ["new-ref", "many-resources"]);
const stage = await setStage("bench");

beforeAll(() => stage.operator.install(`watchNamespace=${stage.namespace.name}`));

test.runIf(jobs.includes("new-ref"))("new-ref", () => compareNewRef(stage));
// Last, because it keeps the cluster's own controllers busy for minutes.
test.runIf(jobs.includes("many-resources"))("many-resources", () => compareManyResources(stage));
