import { parentPort, workerData } from "node:worker_threads";
import { codeMember } from "../gtfs/coded/csv-coder.js";
import { STOP_TIMES, stopTimesCoder } from "../gtfs/coded/stop-times.js";
import { withDefaultLimits } from "../gtfs/limits.js";
import { scanZip } from "../gtfs/zip-scan.js";
import { readFeedArgument } from "./feed-argument.js";
import type { ReadAheadRequest } from "./read-ahead.js";

const { path, limits, codesStopTimes }: ReadAheadRequest = workerData;
const feed = await readFeedArgument(path, "schedule", limits);
const scanned = await scanZip(feed.bytes, feed.label, withDefaultLimits(limits));

const shape = codesStopTimes ? scanned.shapes.get(STOP_TIMES) : undefined;
const member = scanned.members.find(({ name }) => name === STOP_TIMES);
// The members are views of the zip, so they move with it. Only the one that is still needed here is copied.
const copy = shape && member && { ...member, data: Buffer.from(member.data) };
parentPort?.postMessage({ ...feed, scanned }, [feed.bytes.buffer as ArrayBuffer]);

const codings = copy && (await codeMember(copy, feed.label, stopTimesCoder(shape)));
const buffers = [...(codings?.values() ?? [])].flatMap(({ cells, codes }) => [cells.csv.buffer, codes.buffer]);
parentPort?.postMessage(codings, [...new Set(buffers)] as ArrayBuffer[]);
