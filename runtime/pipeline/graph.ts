import { dependenciesOf, resolveDag } from "./dag.js";
import { STEP_KINDS, type Step, type StepKind } from "./step.js";
import type { StepPlace } from "./step-failure.js";

export interface StepNode extends StepPlace {
  builtin: string | null;
  description: string | null;
  tags: readonly string[];
  files: readonly string[];
  /** The names of the steps that it waits for, whether through its `after` or their `before`. */
  after: string[];
}

/** A pipeline as plain JSON: each kind's steps, in the order in which they run. */
export type PipelineGraph = Record<StepKind, StepNode[]>;

export function pipelineGraph(steps: readonly Step[]): PipelineGraph {
  const dependencies = dependenciesOf(steps);
  const graph: PipelineGraph = { schedule: [], realtime: [] };
  for (const kind of STEP_KINDS) {
    graph[kind] = resolveDag(steps.filter((step) => step.kind === kind)).map((step) => ({
      name: step.name,
      ...step.origin,
      builtin: step.builtin ?? null,
      description: step.options.description ?? null,
      tags: step.options.tags ?? [],
      files: step.options.files ?? [],
      after: dependencies.get(step)?.map(({ name }) => name) ?? [],
    }));
  }
  return graph;
}
