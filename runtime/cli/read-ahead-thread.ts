import { parentPort, workerData } from "node:worker_threads";
import { withDefaultLimits } from "../gtfs/limits.js";
import { scanZip } from "../gtfs/zip-scan.js";
import { readFeedArgument } from "./feed-argument.js";
import type { ReadAheadRequest } from "./read-ahead.js";

const { path, limits }: ReadAheadRequest = workerData;
const feed = await readFeedArgument(path, "schedule", limits);
const scanned = await scanZip(feed.bytes, feed.label, withDefaultLimits(limits));
// The members are views of the zip, so they move with it and nothing is copied.
parentPort?.postMessage({ ...feed, scanned }, [feed.bytes.buffer as ArrayBuffer]);
