import { readFileSync } from "node:fs";
import { PipelineError } from "./failure.js";
import { formatLocation, framesOf, placesIn, relativePath, type SourceLocation } from "./source-location.js";
import { describeThrown } from "./step-failure.js";
import { didYouMean } from "./suggest.js";

const PARSE_ERROR = /^\w+: (.*?)\s*\n (.+):(\d+):\d+$/s;
const MISSING_MODULE = /^Cannot find (?:module|package) '(.+?)'/;
/** How V8 reports a call of an imported name, once the import has been compiled to a property. */
const MISSING_EXPORT = /^\(0 ?, _(\w+?)\d*\.([\w$]+)\) is not a function/;

/** One message, with a file and a line, for whatever went wrong while `entry` and its imports were loaded. */
export function loadError(
  error: unknown,
  folder: string,
  entry: string,
  libraries: Readonly<Record<string, unknown>>,
): PipelineError {
  const thrown = describeThrown(error);
  const [, syntax, file, line] = PARSE_ERROR.exec(thrown) ?? [];
  const place: SourceLocation | undefined = file
    ? { file: relativePath(folder, file), line: Number(line) }
    : (placesIn(folder, framesOf(error))[0] ?? findImport(thrown, folder, entry));
  const where = place ? formatLocation(place) : relativePath(folder, entry);
  const cause = syntax ? `syntax error: ${syntax}` : explain(thrown, libraries);
  return new PipelineError(
    { reason: "PipelineInvalid", message: `cannot load ${where}: ${cause}`, file: where, ...place },
    { cause: error },
  );
}

function explain(thrown: string, libraries: Readonly<Record<string, unknown>>): string {
  const [, specifier] = MISSING_MODULE.exec(thrown) ?? [];
  if (specifier) return `cannot find the module "${specifier}".${didYouMean(specifier, Object.keys(libraries))}`;

  const [, alias, name] = MISSING_EXPORT.exec(thrown) ?? [];
  if (!name) return thrown;
  const library = Object.keys(libraries).find((candidate) => candidate.endsWith(`/${alias}`));
  const advice = library ? didYouMean(name, Object.keys(libraries[library] ?? {})) : "";
  return `"${name}" is not a function that ${library ?? "the imported module"} exports.${advice}`;
}

/** A failed import is so deep in the resolver that the stack ends before it reaches the importing file. */
function findImport(thrown: string, folder: string, entry: string): SourceLocation | undefined {
  const [, specifier] = MISSING_MODULE.exec(thrown) ?? [];
  if (!specifier) return undefined;
  const importer = /\nRequire stack:\n- (.+)/.exec(thrown)?.[1] ?? entry;
  const quoted = [`"${specifier}"`, `'${specifier}'`];
  const lines = readFileSync(importer, "utf8").split("\n");
  const index = lines.findIndex((text) => quoted.some((literal) => text.includes(literal)));
  return index === -1 ? undefined : { file: relativePath(folder, importer), line: index + 1 };
}
