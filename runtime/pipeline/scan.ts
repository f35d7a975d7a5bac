import { parse } from "node:path";
import { PipelineError } from "./failure.js";
import { type LoadedModules, loadModules, type ModuleOptions } from "./modules.js";
import { formatLocation, placesIn, relativePath } from "./source-location.js";
import { isStep, type Step } from "./step.js";
import { listStepFiles } from "./step-files.js";

export interface Pipeline {
  /** Of both kinds: in file order, then as written. */
  steps: Step[];
  warnings: string[];
}

interface Export {
  step: Step;
  name: string;
  /** Relative to the folder. */
  file: string;
}

/** Finds the steps that a folder exports, and gives them their names. `folder` is a real path. */
export async function scanFolder(folder: string, options: ModuleOptions): Promise<Pipeline> {
  const files = listStepFiles(folder);
  const modules = await loadModules(folder, files, options);
  for (const { step, callers } of modules.created) {
    // The outermost call is the statement that the author wrote, even where a helper function made the step.
    const origin = placesIn(folder, callers).at(-1);
    if (origin) Object.assign(step, { origin, folder });
  }

  const exports = chooseExports(files.flatMap((file) => exportedSteps(modules, folder, file)));
  const fileRank = ({ file }: Export): number => files.findIndex((path) => relativePath(folder, path) === file);
  const creationRank = ({ step }: Export): number => modules.created.findIndex((created) => created.step === step);
  exports.sort((a, b) => fileRank(a) - fileRank(b) || creationRank(a) - creationRank(b));
  checkNames(exports);
  for (const { step, name } of exports) step.name = name;
  return { steps: exports.map(({ step }) => step), warnings: unexportedWarnings(modules, folder) };
}

function exportedSteps(modules: LoadedModules, folder: string, path: string): Export[] {
  const file = relativePath(folder, path);
  return (modules.exports.get(path) ?? []).flatMap(([name, step]) =>
    isStep(step) && !name.startsWith("_") ? [{ step, name: name === "default" ? parse(path).name : name, file }] : [],
  );
}

/** One export for each step: that of the file which created it, or else the first. */
function chooseExports(exports: Export[]): Export[] {
  const chosen = new Map<Step, Export>();
  const atHome = ({ step, file }: Export): boolean => step.origin.file === file;
  for (const candidate of exports) {
    const earlier = chosen.get(candidate.step);
    if (!earlier || (atHome(candidate) && !atHome(earlier))) chosen.set(candidate.step, candidate);
  }
  return [...chosen.values()];
}

function checkNames(exports: Export[]): void {
  const place = ({ step, file }: Export): string => (step.origin.file === file ? formatLocation(step.origin) : file);
  for (const second of exports) {
    const first = exports.find(({ name, step }) => name === second.name && step.kind === second.step.kind);
    if (!first || first === second) continue;
    throw new PipelineError({
      reason: "PipelineInvalid",
      message: `two ${second.step.kind} steps are named "${second.name}", in ${place(first)} and ${place(second)}. Rename one.`,
      step: second.name,
      ...second.step.origin,
    });
  }
}

/** A step exported under a name or from a file that starts with `_` was switched off on purpose. */
function unexportedWarnings({ exports, created }: LoadedModules, folder: string): string[] {
  const exported = new Set([...exports.values()].flat().map(([, value]) => value));
  return created
    .filter(({ step }) => step.folder === folder && !exported.has(step))
    .map(({ step }) => `the step at ${formatLocation(step.origin)} is not exported, so it does not run`);
}
