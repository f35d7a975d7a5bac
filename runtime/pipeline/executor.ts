import { setImmediate } from "node:timers/promises";
import { explainTableError, type KnownColumns } from "./column-errors.js";
import { resolveDag } from "./dag.js";
import { type Failure, failureOf } from "./failure.js";
import { IdMappings } from "./id-mappings.js";
import type { Commit, Step, StepContext, StepKind } from "./step.js";
import { describeThrown, type StepPlace, stepFailure } from "./step-failure.js";

export interface StepReport extends StepPlace {
  builtin?: string;
  description?: string;
  /** The steps after a failed one are skipped. */
  status: "ok" | "failed" | "skipped";
  durationMs: number;
  warnings: string[];
  notes: string[];
}

export interface StepEvent extends StepPlace {
  phase: "start" | "end";
}

export interface ExecutionOptions {
  config?: Readonly<Record<string, unknown>>;
  environment?: string;
  now?: Date;
  /** Finds `ctx.commit`. It is called only if a step reads that, and once. */
  commit?(): Commit | undefined;
  /** Lets a supervisor pin a hang or an exit on the step that was running. */
  onStep?(event: StepEvent): void;
}

/** What a kind of feed adds to the running of steps. An error from a hook fails the step. */
export interface Host<Extension> {
  kind: StepKind;
  /** Its properties join the common ones in the steps' context. */
  context: Extension;
  inputs?: StepContext["inputs"];
  idMappings?: IdMappings;
  beforeStep?(step: Step, context: StepContext & Extension): void | Promise<void>;
  afterStep?(step: Step, context: StepContext & Extension): void | Promise<void>;
  /** Lets an error about a missing column name the table and suggest a column. */
  knownColumns?(): KnownColumns;
}

export interface Execution {
  steps: StepReport[];
  /** Every step's warnings, each with the step's name. */
  warnings: string[];
  failure?: Failure;
  /** Whether a step read `ctx.now`. */
  readClock: boolean;
}

export const DEFAULT_ENVIRONMENT = "local";

/** Runs the steps of the host's kind in order, up to the first that fails. Never rejects for a step's fault. */
export async function executeSteps<Extension extends object>(
  steps: readonly Step[],
  host: Host<Extension>,
  options: ExecutionOptions = {},
): Promise<Execution> {
  const execution: Execution = { steps: [], warnings: [], readClock: false };
  let order: Step[];
  try {
    order = resolveDag(steps.filter((step) => step.kind === host.kind));
  } catch (error) {
    return { ...execution, failure: failureOf(error, "PipelineInvalid") };
  }
  const context = createContext(host, options, execution);
  for (const step of order) {
    const place = { name: step.name, ...step.origin };
    const {
      builtin,
      options: { description },
    } = step;
    const report: StepReport = {
      ...place,
      builtin,
      description,
      status: "skipped",
      durationMs: 0,
      warnings: [],
      notes: [],
    };
    execution.steps.push(report);
    if (execution.failure) continue;

    options.onStep?.({ phase: "start", ...place });
    const started = performance.now();
    const failure = await runStep(step, host, context);
    report.durationMs = Math.round(performance.now() - started);
    report.status = failure ? "failed" : "ok";
    if (failure) execution.failure = failure;
    options.onStep?.({ phase: "end", ...place });
  }
  return execution;
}

async function runStep<Extension>(
  step: Step,
  host: Host<Extension>,
  context: StepContext & Extension,
): Promise<Failure | undefined> {
  try {
    await host.beforeStep?.(step, context);
    // A step's kind decides its context, and the caller has picked the steps by kind.
    await (step as Step<StepContext & Extension>).run(context);
    // A rejection that the step did not await surfaces on the next turn, which must still count as this step's.
    await setImmediate();
    await host.afterStep?.(step, context);
    context.idMappings.endStep();
    return undefined;
  } catch (error) {
    return stepFailure(step, error, explainTableError(describeThrown(error), host.knownColumns?.() ?? []));
  }
}

function createContext<Extension extends object>(
  host: Host<Extension>,
  options: ExecutionOptions,
  execution: Execution,
): StepContext & Extension {
  const { idMappings = new IdMappings(), inputs = {} } = host;
  const now = options.now?.getTime() ?? Date.now();
  let found: { commit: Commit | undefined } | undefined;
  const common: StepContext = {
    metadata: {},
    // A copy, so that a step cannot change what a later run sees.
    config: structuredClone(options.config ?? {}),
    environment: options.environment ?? DEFAULT_ENVIRONMENT,
    get now(): Date {
      execution.readClock = true;
      return new Date(now);
    },
    get commit(): Commit | undefined {
      found ??= { commit: options.commit?.() };
      return found.commit;
    },
    inputs,
    idMappings,
    warn(message: string): void {
      const report = execution.steps.at(-1);
      report?.warnings.push(String(message));
      execution.warnings.push(`step "${report?.name}": ${message}`);
    },
    note: (message) => void execution.steps.at(-1)?.notes.push(String(message)),
    addIdMapping: (file, field, oldId, newId) => idMappings.add(file, field, oldId, newId),
    getIdMappings: (file, field) => idMappings.get(file, field),
  };
  // Copying descriptors keeps the host's getters and setters working.
  return Object.defineProperties(common, Object.getOwnPropertyDescriptors(host.context)) as StepContext & Extension;
}
