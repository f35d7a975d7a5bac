import { type Datasets, datasets, type Feed, readFeed } from "../gtfs/feed.js";
import { distinct } from "../gtfs/table.js";
import { type Execution, executeSteps } from "../pipeline/executor.js";
import { failureOf, PipelineError } from "../pipeline/failure.js";
import { IdMappings, type IdMappingsData } from "../pipeline/id-mappings.js";
import type { Step } from "../pipeline/step.js";
import { FEED } from "../schedule/step.js";
import { gateSchedule } from "./gate.js";
import { type OpenSchedule, openInputs } from "./inputs.js";
import { failedRun, type RunOptions, type RunResult } from "./report.js";
import { trackChanges } from "./step-changes.js";

export interface ScheduleOptions extends RunOptions {
  /** What errors call the zip. */
  label?: string;
}

export interface ScheduleResult extends RunResult {
  idMappings: IdMappingsData;
  feedVersion: string | undefined;
  /** Whether a step read `ctx.now`, so that another day may give another output. */
  readClock: boolean;
}

/**
 * Reads a GTFS zip, runs the schedule steps on it, and writes the outcome if it passes the gate.
 *
 * @example
 * const { success, output, failure } = await runSchedulePipeline(zip, await scanPipeline("pipelines"));
 */
export async function runSchedulePipeline(
  zipBytes: Uint8Array,
  steps: readonly Step[],
  options: ScheduleOptions = {},
): Promise<ScheduleResult> {
  const idMappings = new IdMappings();
  let execution: Execution = { steps: [], warnings: [], readClock: false };
  let result: RunResult;
  let feedVersion: string | undefined;
  try {
    const feed = await readFeed(zipBytes, options.label ?? "the schedule");
    execution = await runSteps({ feed, bytes: zipBytes }, steps, idMappings, options);
    result = await publish(feed, execution, idMappings, options);
    if (result.success) feedVersion = versionOf(feed);
  } catch (error) {
    result = failedRun(failureOf(error, "InputInvalid"), execution);
  }
  return { ...result, idMappings: idMappings.toJSON(), feedVersion, readClock: execution.readClock };
}

async function runSteps(
  main: OpenSchedule,
  steps: readonly Step[],
  idMappings: IdMappings,
  options: RunOptions,
): Promise<Execution> {
  const { feed } = main;
  const host = {
    kind: "schedule" as const,
    context: {
      // An accessor, so that `ctx.datasets = ...` throws instead of being lost.
      get datasets(): Datasets {
        return datasets(feed);
      },
      set datasets(_: Datasets) {
        throw new Error('ctx.datasets cannot be replaced. Assign one file, as in ctx.datasets["stops.txt"] = table');
      },
      [FEED]: feed,
    },
    inputs: await openInputs(options.inputs ?? [], main),
    idMappings,
    afterStep: () => feed.settle(),
    trackChanges: () => trackChanges(feed),
    knownColumns: () => feed.openTables(),
  };
  return executeSteps(steps, host, options);
}

async function publish(
  feed: Feed,
  execution: Execution,
  idMappings: IdMappings,
  options: RunOptions,
): Promise<RunResult> {
  const { steps, warnings } = execution;
  if (execution.failure) return failedRun(execution.failure, execution);
  const { validation, failure } = gateSchedule(feed, idMappings, options.validation ?? "regressions");
  if (failure) return failedRun(failure, { steps, warnings, validation });
  return { success: true, output: await feed.toZip(), steps, warnings, validation };
}

function versionOf(feed: Feed): string | undefined {
  try {
    const versions = feed.column("feed_info.txt", "feed_version");
    return (versions && distinct(versions)[0]) || undefined;
  } catch (error) {
    // The version only informs: a vendor's odd file that no step read must not fail the run.
    if (error instanceof PipelineError) return undefined;
    throw error;
  }
}
