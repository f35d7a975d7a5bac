import type { Feed } from "../../gtfs/feed.js";
import type { IdMappingsData } from "../../pipeline/id-mappings.js";
import type { Step } from "../../pipeline/step.js";

/** The feed as a step left it. */
export interface Stage {
  readonly step: Step;
  readonly feed: Feed;
  /** The id changes that this step recorded. */
  readonly mappings: IdMappingsData;
}

/** How a run got from its input to its output. */
export interface History {
  readonly input: Feed;
  readonly stages: readonly Stage[];
  /** The run's other schedules, which steps may have taken rows from. */
  readonly otherInputs: readonly Feed[];
}

export function outputOf({ input, stages }: History): Feed {
  return stages.at(-1)?.feed ?? input;
}
