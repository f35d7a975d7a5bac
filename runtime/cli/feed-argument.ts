import { readFile, stat } from "node:fs/promises";
import { basename, extname, parse } from "node:path";
import { messageOf, PipelineError } from "../pipeline/failure.js";
import type { RunInput } from "../run/report.js";
import type { RunFlags } from "./options.js";
import { WrongCall } from "./program.js";

const TYPES_BY_EXTENSION = new Map<string, RunInput["type"]>([
  [".zip", "schedule"],
  [".pb", "realtime"],
  [".csv", "table"],
  [".txt", "table"],
]);

export interface FeedArgument {
  /** The file's name without its extension. */
  name: string;
  /** The argument as errors show it: a URL loses its credentials and query. */
  label: string;
  bytes: Uint8Array;
}

/** Reads a feed given as a path or an http(s) URL. A schedule may also be an unzipped folder. */
export async function readFeedArgument(argument: string, type: "schedule" | "realtime"): Promise<FeedArgument> {
  const isUrl = /^https?:\/\//i.test(argument);
  const label = isUrl ? argument.replace(/\/\/[^/]*@/, "//").replace(/[?#].*/s, "") : argument;
  try {
    const bytes = isUrl ? await download(new URL(argument)) : await readPath(argument, type);
    return { name: parse(basename(label)).name, label, bytes };
  } catch (error) {
    const reason = "SourceUnavailable";
    throw new PipelineError({ reason, message: `cannot read ${label}: ${explain(error)}` }, { cause: error });
  }
}

export function checkInputNames({ input = {} }: RunFlags, taken: string): void {
  if (Object.hasOwn(input, taken))
    throw new WrongCall(`--input: "${taken}" names the run's own feed. Pick another name.`);
}

/** Reads the feed of `--input name=<feed>`, and tells its type. */
export async function readInputArgument(name: string, argument: string): Promise<RunInput> {
  const { label, bytes } = await readFeedArgument(argument, "schedule");
  return { name, type: inputType(label, bytes), bytes };
}

/** The content decides where it is plain. The extension comes next, so that a broken file gets the fitting error. */
function inputType(label: string, bytes: Uint8Array): RunInput["type"] {
  const head = Buffer.from(bytes.subarray(0, 4)).toString("latin1");
  if (head === "PK\x03\x04" || head === "PK\x05\x06") return "schedule";
  // A FeedMessage opens with its header, which opens with its version: field 1 both times, and then a short length.
  if (head[0] === "\n" && head[2] === "\n" && head.charCodeAt(3) < 9) return "realtime";
  return TYPES_BY_EXTENSION.get(extname(label).toLowerCase()) ?? "table";
}

async function readPath(path: string, type: "schedule" | "realtime"): Promise<Uint8Array> {
  if (!(await stat(path)).isDirectory()) return readFile(path);
  if (type === "realtime") throw new Error("it is a folder, and a realtime feed is one file");
  const { zipFolder } = await import("../gtfs/zip-folder.js");
  return zipFolder(path);
}

async function download(url: URL): Promise<Uint8Array> {
  const headers = new Headers({ "user-agent": "gtfs-pipeline" });
  if (url.username || url.password) {
    // fetch refuses a URL that holds credentials.
    const credentials = `${decodeURIComponent(url.username)}:${decodeURIComponent(url.password)}`;
    headers.set("authorization", `Basic ${Buffer.from(credentials).toString("base64")}`);
    Object.assign(url, { username: "", password: "" });
  }
  const response = await fetch(url, { headers });
  if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
  return Buffer.from(await response.arrayBuffer());
}

function explain(error: unknown): string {
  if (!(error instanceof Error)) return messageOf(error);
  if ("code" in error && error.code === "ENOENT") return "there is no such file";
  // All that fetch itself says is "fetch failed".
  if (error.cause) return explain(error.cause);
  return error instanceof AggregateError ? explain(error.errors[0]) : error.message;
}
