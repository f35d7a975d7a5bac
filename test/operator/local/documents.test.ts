import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { DocumentWatcher } from "../../../operator/local/document-watcher.js";
import { LocalState } from "../../../operator/local/state.js";
import { tempFolder, writeFiles } from "../../support/temp.js";

const pipeline = (name, ref = "v1") =>
  `apiVersion: gtfs-pipeline.dev/v1alpha1\nkind: GtfsPipeline\nmetadata: { name: ${name} }\nspec: { ref: ${ref} }\n`;
const read = (files) => new DocumentWatcher([tempFolder(files)]).documents;

test.each([
  ["a byte-order mark and CRLF", `\uFEFF${pipeline("prod").replaceAll("\n", "\r\n")}`],
  ["CR alone", `# prod\n${pipeline("prod")}`.replaceAll("\n", "\r")],
  ["UTF-16", Buffer.from(`\uFEFF${pipeline("prod")}`, "utf16le")],
  ["empty documents and other kinds", `---\n---\nkind: Namespace\n---\n- a list\n---\n${pipeline("prod")}---\n`],
])("a file with %s is read", (_form, content) => {
  expect(read({ "prod.yaml": content }).pipelines).toMatchObject([{ name: "prod", spec: { ref: "v1" } }]);
});

test("a Secret's data is decoded, and stringData wins", () => {
  const secret =
    "kind: Secret\nmetadata: { name: git }\ndata: { username: Ym90, password: eA== }\nstringData: { password: y }";
  expect(read({ "secret.yml": secret }).secrets).toMatchObject([{ data: { username: "bot", password: "y" } }]);
});

test.each([
  [{ "a.yaml": "kind: Secret\nstringData: { password: hunter2\n" }, /a\.yaml: .* at line 3, column 1$/],
  [{ "a.yaml": pipeline("Prod") }, /a\.yaml: metadata\.name: must start with a letter/],
  [{ "a.yaml": pipeline("prod").replace("GtfsPipeline", "GTFSPipeline") }, /kind must be GtfsPipeline/],
  [{ "a.yaml": "kind: Secret\nmetadata: { name: ../x }" }, /metadata\.name: must be letters/],
  [{ "a.yaml": pipeline("prod"), "b.yaml": pipeline("prod") }, /"prod" is defined twice: in .*a\.yaml and .*b\.yaml/],
])("faulty files are refused at the start: %#", (files, message) => {
  expect(() => read(files)).toThrow(message);
});

test("a file that breaks, or a copy of it, leaves the environment as it was", async () => {
  const folder = tempFolder({ "prod.yaml": pipeline("prod") });
  const watcher = new DocumentWatcher([folder]);
  const problems = [];
  watcher.start({ onChange: () => {}, onProblem: (problem) => problems.push(problem) });
  onTestFinished(() => watcher.stop());

  writeFiles(folder, { "prod.yaml": "spec: {", "copy.yaml": pipeline("prod", "v2") });
  await expect.poll(() => problems).toHaveLength(2);
  expect(watcher.documents.pipelines).toMatchObject([{ spec: { ref: "v1" } }]);

  writeFiles(folder, { "prod.yaml": null, "copy.yaml": null });
  await expect.poll(() => watcher.documents.pipelines).toEqual([]);
});

test("the state folder has a format version, and a newer one is refused", () => {
  const folder = tempFolder();
  new LocalState(folder).write("prod", { generation: 1, spec: "{}", status: {} });
  expect(JSON.parse(readFileSync(join(folder, "operator.json"), "utf8"))).toEqual({ format: 1 });
  expect(() => new LocalState(writeFiles(folder, { "operator.json": '{"format":2}' }))).toThrow(/format 2.*upgrade/);
});

test("a deleted file does not come back when a faulty one takes its name", async () => {
  const folder = tempFolder({ "prod.yaml": pipeline("prod") });
  const [watcher, problems] = [new DocumentWatcher([folder]), []];
  watcher.start({ onChange() {}, onProblem: (problem) => problems.push(problem) });
  onTestFinished(() => watcher.stop());
  rmSync(join(folder, "prod.yaml"));
  await expect.poll(() => watcher.documents.pipelines).toEqual([]);
  writeFileSync(join(folder, "prod.yaml"), "kind: [");
  await expect.poll(() => problems).toHaveLength(1);
  expect(watcher.documents.pipelines).toEqual([]);
});
