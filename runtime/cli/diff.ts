import { type Command, InvalidArgumentError } from "commander";
import type { FileDiff, Row } from "../contract/diff.js";
import type { Feed } from "../gtfs/feed.js";
import { readFeedArgument } from "./feed-argument.js";
import { count, printable, printableJson, summarizeDiff } from "./text.js";

interface DiffFlags {
  json?: boolean;
  offset: number;
  limit: number;
}

const EXIT_DIFFERENT = 1;
const LONGEST_CELL = 80;

export function registerDiff(program: Command): void {
  program
    .command("diff")
    .description("compare two GTFS feeds by primary key; exits with 1 if they differ")
    .argument("<before>", "a zip, an unzipped folder or an http(s) URL")
    .argument("<after>", "the same")
    .option("--json", "print JSON")
    .option("--limit <rows>", "how many added, removed and changed rows of each file to show", parseCount, 10)
    .option("--offset <rows>", "how many of them to pass over first", parseCount, 0)
    .action(async (before: string, after: string, flags: DiffFlags) => {
      const { diffFeeds } = await import("../analysis/diff.js");
      const files = diffFeeds(await open(before), await open(after), flags);
      console.log(flags.json ? printableJson({ equal: files.length === 0, files }) : describeDiff(files));
      if (files.length > 0) process.exitCode = EXIT_DIFFERENT;
    });
}

async function open(argument: string): Promise<Feed> {
  const { readFeed } = await import("../gtfs/feed.js");
  const { bytes, label } = await readFeedArgument(argument, "schedule");
  return readFeed(bytes, label);
}

function parseCount(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("Give a number of rows.");
  return Number(text);
}

function describeDiff(files: FileDiff[]): string {
  if (files.length === 0) return "the feeds do not differ";
  return [...files.flatMap(describeFile), count(files.length, "file differs", "files differ")]
    .map(printable)
    .join("\n");
}

function describeFile(diff: FileDiff): string[] {
  const { rows, sample } = diff;
  const lines = [
    ...sample.removed.map((row) => `- ${describeRow(row)}`),
    ...sample.added.map((row) => `+ ${describeRow(row)}`),
    ...sample.changed.map(({ key, before, after }) => {
      const edits = Object.keys(before).map((field) => `${field} ${quote(before[field])} -> ${quote(after[field])}`);
      return `~ ${[describeRow(key), edits.join(", ")].filter(Boolean).join(": ")}`;
    }),
  ];
  const hidden = rows.added + rows.removed + rows.changed - lines.length;
  if (hidden > 0) lines.push(`(${count(hidden, "row")} not shown; see --limit and --offset)`);
  return [summarizeDiff(diff), ...lines.map((line) => `  ${line}`)];
}

function describeRow(row: Row): string {
  const filled = Object.entries(row).filter(([, cell]) => cell !== "");
  return filled.map(([field, cell]) => `${field}=${quote(cell)}`).join(" ");
}

function quote(cell = ""): string {
  return JSON.stringify(cell.length > LONGEST_CELL ? `${cell.slice(0, LONGEST_CELL)}…` : cell);
}
