import { type Command, InvalidArgumentError } from "commander";
import type { FileDiff, Row } from "../contract/diff.js";
import { DEFAULT_LIMITS } from "../gtfs/limits.js";
import { shortened } from "../pipeline/wording.js";
import type { FeedMessage } from "../realtime/codec.js";
import { isGzip, isJson } from "../realtime/formats.js";
import { type FeedArgument, readFeedArgument, typeByContent } from "./feed-argument.js";
import { count, printable, printableJson, summarizeDiff } from "./text.js";
import { WrongCall } from "./wrong-call.js";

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
    .description("compare two schedules, or two realtime feeds; exits with 1 if they differ")
    .argument("<before>", "a zip, an unzipped folder, a realtime file or an http(s) URL")
    .argument("<after>", "the same")
    .option("--json", "print JSON")
    .option(
      "--limit <rows>",
      "how many added, removed and changed rows or entities of each kind to show",
      parseCount,
      10,
    )
    .option("--offset <rows>", "how many of them to pass over first", parseCount, 0)
    .action(async (before: string, after: string, flags: DiffFlags) => {
      const [old, current] = [await readFeedArgument(before, "schedule"), await readFeedArgument(after, "schedule")];
      const compare = areRealtime(old, current) ? compareRealtime : compareSchedules;
      if (!(await compare(old, current, flags))) process.exitCode = EXIT_DIFFERENT;
    });
}

/** A file of neither kind is read as the other one's, so that its error says what is wrong with it. */
function areRealtime(before: FeedArgument, after: FeedArgument): boolean {
  const schedule = [before, after].find(({ bytes }) => typeByContent(bytes) === "schedule");
  const realtime = [before, after].find(({ bytes }) => isRealtime(bytes));
  if (schedule && realtime) {
    throw new WrongCall(
      `${schedule.label} is a schedule and ${realtime.label} is a realtime feed. Give two of one kind.`,
    );
  }
  return !schedule && (realtime !== undefined || [before, after].some(({ label }) => /\.pb$/i.test(label)));
}

/** Only realtime comes as JSON or gzip. */
function isRealtime(bytes: Uint8Array): boolean {
  return isGzip(bytes) || isJson(bytes) || typeByContent(bytes) === "realtime";
}

async function compareSchedules(before: FeedArgument, after: FeedArgument, flags: DiffFlags): Promise<boolean> {
  const { diffFeeds } = await import("../analysis/diff.js");
  const { readFeed } = await import("../gtfs/feed.js");
  const files = diffFeeds(await readFeed(before.bytes, before.label), await readFeed(after.bytes, after.label), flags);
  const equal = files.length === 0;
  console.log(flags.json ? printableJson({ equal, files }) : describeDiff(files));
  return equal;
}

async function compareRealtime(before: FeedArgument, after: FeedArgument, flags: DiffFlags): Promise<boolean> {
  const { diffRealtime } = await import("../analysis/diff-realtime.js");
  const { describeRealtimeDiff } = await import("./diff-realtime.js");
  const { decodeFeed } = await import("../realtime/codec.js");
  const read = ({ bytes, label }: FeedArgument): FeedMessage => decodeFeed(bytes, label, DEFAULT_LIMITS);
  const diff = diffRealtime(read(before), read(after), flags);
  console.log(flags.json ? printableJson(diff) : describeRealtimeDiff(diff));
  return diff.equal;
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
  return JSON.stringify(shortened(cell, LONGEST_CELL));
}
