import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path/posix";
import { parseSync } from "vite";

export interface Import {
  /** A package's name, or a module's path from the root without its extension. */
  target: string;
  /** A `type` import is gone once compiled, and a `lazy` one is an `import()`. */
  kind: "static" | "lazy" | "type";
}

/** What each module imports, by its path from the root without its extension. */
export type ImportGraph = Map<string, Import[]>;

const EXTENSION = /\.(tsx?|js)$/;

export function readImportGraph(root: string, folders: string[]): ImportGraph {
  const files = folders.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: "utf8" }).map((file) => join(folder, file)),
  );
  return new Map(
    files
      .filter((file) => EXTENSION.test(file))
      .map((file) => [file.replace(EXTENSION, ""), importsOf(file, readFileSync(join(root, file), "utf8"))]),
  );
}

function importsOf(file: string, code: string): Import[] {
  const { program, module } = parseSync(file, code);
  const resolve = (name: string): string =>
    name.startsWith(".") ? join(dirname(file), name).replace(EXTENSION, "") : name;
  const declared = program.body.flatMap((node): Import[] => {
    if (!("source" in node) || !node.source) return [];
    const isType = (node.type === "ImportDeclaration" ? node.importKind : node.exportKind) === "type";
    return [{ target: resolve(node.source.value), kind: isType ? "type" : "static" }];
  });
  const lazy = module.dynamicImports.map(
    ({ moduleRequest: { start, end } }): Import => ({ target: resolve(code.slice(start + 1, end - 1)), kind: "lazy" }),
  );
  return [...declared, ...lazy];
}
