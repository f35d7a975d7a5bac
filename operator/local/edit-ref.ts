import { isDeepStrictEqual } from "node:util";
import { HTTPException } from "hono/http-exception";
import writeFileAtomic from "write-file-atomic";
import { isScalar, parseAllDocuments, stringify } from "yaml";
import { KIND } from "../api/resource.js";
import { changedMeanwhile } from "../console/backend.js";
import type { RefChange } from "../console/contract.js";
import { type PipelineDocument, parseDocuments, readYamlText } from "./documents.js";

/** Replaces the characters of `spec.ref`'s value, so that comments, layout and other documents stay as they are. */
export function editRef({ name, file }: PipelineDocument, { from, to }: RefChange): void {
  const text = readYamlText(file);
  const before = parseDocuments(text, file);
  const node = parseAllDocuments(text.replace(/\r(?!\n)/g, "\n"))
    .find((document) => document.get("kind") === KIND && document.getIn(["metadata", "name"]) === name)
    ?.getIn(["spec", "ref"], true);
  if (!isScalar(node) || !node.range) throw notEditable(name, file);
  if (String(node.value) !== from) throw changedMeanwhile(String(node.value));

  const [start, end] = node.range;
  const isPlain = node.type === "PLAIN" && /^[\w./-]+$/.test(to) && stringify(to, { version: "1.1" }).trim() === to;
  const lineBreak = /\s*$/.exec(text.slice(start, end))?.[0];
  const edited = text.slice(0, start) + (isPlain ? to : JSON.stringify(to)) + lineBreak + text.slice(end);

  // Through a YAML anchor, the same characters can also be another environment's ref.
  const pipelines = before.pipelines.map((each) =>
    each.name === name ? { ...each, spec: Object.assign({}, each.spec, { ref: to }) } : each,
  );
  if (!isDeepStrictEqual(parseDocuments(edited, file), { ...before, pipelines })) throw notEditable(name, file);
  writeFileAtomic.sync(file, edited);
}

function notEditable(name: string, file: string): HTTPException {
  const message = `spec.ref of "${name}" in ${file} is missing, or shared through a YAML anchor: edit the file by hand`;
  return new HTTPException(422, { message });
}
