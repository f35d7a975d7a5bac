import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { editRef } from "../../../operator/local/edit-ref.js";
import { tempFolder } from "../../support/temp.js";

const resource = (spec, name = "prod") =>
  `# Café line\napiVersion: gtfs-pipeline.dev/v1alpha1\nkind: GtfsPipeline\nmetadata: { name: ${name} }\n${spec}\n`;
const plain = (ref, name = "prod") =>
  resource(`spec:\n    repo:   ../steps\n\n    ref: ${ref}   # ask Ana first`, name);
const fileOf = (content) => join(tempFolder({ "prod.yaml": content }), "prod.yaml");

function edit(content, to = "v2") {
  const file = fileOf(content);
  editRef({ name: "prod", file }, { from: "v1", to });
  return readFileSync(file);
}

test.each([
  ["comments and spacing", plain],
  ["double quotes", (ref) => plain(`"${ref}"`)],
  ["single quotes", (ref) => plain(`'${ref}'`)],
  ["a flow mapping", (ref) => resource(`spec: {ref: ${ref}, repo: v1}`)],
  ["an anchor that nothing uses", (ref) => plain(`&version ${ref}`)],
  ["a merged mapping", (ref) => resource(`base: &base { ref: v0 }\nspec:\n  <<: *base\n  ref: ${ref}`)],
  ["other documents", (ref) => [plain("v1", "dev"), "kind: Namespace\n", plain(ref), ""].join("---\n")],
  ["a second document of the name, which is not in force", (ref) => `${plain(ref)}---\n${plain("v1")}`],
  ["CRLF", (ref) => plain(ref).replaceAll("\n", "\r\n")],
  ["lone CRs", (ref) => plain(ref).replaceAll("\n", "\r")],
  ["no last line break", (ref) => resource(`spec:\n  ref: ${ref}`).trimEnd()],
  ["a byte order mark", (ref) => `\uFEFF${plain(ref)}`],
  ["UTF-16LE", (ref) => Buffer.from(`\uFEFF${plain(ref)}`, "utf16le")],
  ["UTF-16BE", (ref) => Buffer.from(`\uFEFF${plain(ref)}`, "utf16le").swap16()],
])("only the ref's bytes change in a file with %s", (_, write) => {
  expect(edit(write("v1"))).toEqual(Buffer.from(write("v2")));
});

test.each([
  ["an alias", "path: &p v1\n  ref: *p # why", "path: &p v1\n  ref: v2 # why"],
  ["a block scalar", "ref: >- # why\n    v1\n  path: a", 'ref: "v2" # why\n  path: a'],
])("%s gives way to the new ref", (_, before, after) => {
  expect(String(edit(resource(`spec:\n  ${before}`)))).toBe(resource(`spec:\n  ${after}`));
});

test.each(["1.10", "no", "null", "0o17", "1e3", "2026-01-05", "1".repeat(40), "semver:>=1 <2", "a #b", "$&'\"\nx: y"])(
  "the ref %j is read back as that text",
  (ref) => {
    for (const before of ["v1", "'v1'"]) {
      const text = String(edit(plain(before), ref));
      for (const version of ["1.1", "1.2"] as const)
        expect(parse(text, { version }).spec).toEqual({ repo: "../steps", ref });
    }
  },
);

test.each([
  ["someone else's change", plain("v3"), 409, /set the version to "v3" meanwhile/],
  ["a shared anchor", resource("spec:\n  ref: &v v1\n  path: *v"), 422, /prod\.yaml, other fields share spec\.ref/],
  ["an inherited ref", resource("base: &b { ref: v1 }\nspec: { <<: *b }"), 422, /no value of its own/],
  ["a half-typed file", resource("spec: { ref: v1"), 422, /was not changed: .*prod\.yaml: .* line \d/],
  ["a renamed environment", plain("v1", "dev"), 422, /prod\.yaml no longer holds it/],
])("%s is refused, and the file stays", (_, content, status, message) => {
  const file = fileOf(content);
  expect(() => editRef({ name: "prod", file }, { from: "v1", to: "v2" })).toThrow(
    expect.objectContaining({ status, message: expect.stringMatching(message) }),
  );
  expect(readFileSync(file, "utf8")).toBe(content);
});

test("a link stays a link, and its file keeps its mode", () => {
  const file = fileOf(plain("v1"));
  chmodSync(file, 0o600);
  const link = join(tempFolder(), "link.yaml");
  symlinkSync(file, link);
  editRef({ name: "prod", file: link }, { from: "v1", to: "v2" });
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(readFileSync(file, "utf8")).toBe(plain("v2"));
});
