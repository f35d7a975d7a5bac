import { PipelineError } from "../../pipeline/failure.js";
import { formatLocation } from "../../pipeline/source-location.js";
import type { Step, StepKind } from "../../pipeline/step.js";
import { loadPipeline } from "../../run/load.js";
import type { RunOptions, RunResult } from "../../run/report.js";
import { type FeedArgument, readFeedArgument } from "../feed-argument.js";
import type { RunFlags } from "../options.js";
import type { Announce } from "./protocol.js";

/** Loads a folder's steps, and warns if it has none of the kind that the command is about. */
export async function loadSteps(folder: string, announce: Announce, kind?: StepKind): Promise<Step[]> {
  const { steps, warnings } = await loadPipeline(folder, { onFile: (file) => announce(`loading ${file}`) });
  warnings.forEach(warn);
  if (!steps.some((step) => !kind || step.kind === kind)) {
    warn(kind ? `${folder} has no ${kind} steps, so the feed passes through` : `${folder} has no steps`);
  }
  return steps;
}

export function readFeed(argument: string, kind: StepKind, announce: Announce): Promise<FeedArgument> {
  announce(`reading the ${kind} feed`);
  return readFeedArgument(argument, kind);
}

export function runOptions({ config, environment, now, validation }: RunFlags, announce: Announce): RunOptions {
  return {
    config,
    environment,
    validation,
    now: now ? new Date(now) : new Date(),
    onStep({ phase, ...step }): void {
      announce(phase === "start" ? step : `the work that follows step "${step.name}"`);
      if (phase === "start") console.error(`running ${step.name} (${formatLocation(step)})`);
    },
  };
}

/** Prints a run's warnings, and gives its output or throws its failure. */
export function outputOf({ output, warnings, failure }: RunResult): Uint8Array {
  warnings.forEach(warn);
  if (output) return output;
  throw new PipelineError(failure ?? { reason: "StepFailed", message: "the run gave no output" });
}

export function count(amount: number, one: string, many = `${one}s`): string {
  return `${amount} ${amount === 1 ? one : many}`;
}

function warn(message: string): void {
  console.error(`warning: ${message}`);
}
