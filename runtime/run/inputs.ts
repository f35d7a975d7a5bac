import { readTable } from "../gtfs/csv-read.js";
import { readFeed, readOnlyDatasets } from "../gtfs/feed.js";
import type { StepContext } from "../pipeline/step.js";
import { decodeFeed } from "../realtime/codec.js";
import type { RunInput } from "./report.js";

/** `ctx.inputs`. An input is parsed when a step first reads it, and a bad one fails only that step. */
export async function openInputs(inputs: readonly RunInput[]): Promise<StepContext["inputs"]> {
  const opened: Record<string, unknown> = Object.create(null);
  for (const input of inputs) {
    const read = await readerOf(input);
    let value: unknown;
    const get = (): unknown => {
      value ??= read();
      return value;
    };
    Object.defineProperty(opened, input.name, { get, enumerable: true, configurable: true });
  }
  return opened;
}

async function readerOf({ name, type, bytes }: RunInput): Promise<() => unknown> {
  const label = `the input "${name}"`;
  if (type === "realtime") return () => decodeFeed(bytes, label);
  if (type === "table") return () => readTable(bytes, label);
  // A step reads synchronously, and a zip can only be opened asynchronously.
  return readFeed(bytes, label).then(
    (feed) => () => readOnlyDatasets(feed),
    (error) => () => {
      throw error;
    },
  );
}
