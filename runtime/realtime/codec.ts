import { constants } from "node:buffer";
import { gunzipSync } from "node:zlib";
import bindings, { type transit_realtime } from "gtfs-realtime-bindings";
import { invalidInput } from "../gtfs/input-error.js";
import { describeLimit, type Limits, NO_LIMITS } from "../gtfs/limits.js";
import { messageOf, type PipelineError } from "../pipeline/failure.js";
import { encodeFeed } from "./encode-feed.js";
import { isGzip, isJson } from "./formats.js";
import { feedFromJson } from "./json-feed.js";
import "./reserve-fields.js";

export { encodeFeed };

export type FeedMessage = transit_realtime.FeedMessage;
export type FeedEntity = transit_realtime.IFeedEntity;

export const FeedMessage: typeof transit_realtime.FeedMessage = bindings.transit_realtime.FeedMessage;

const { DIFFERENTIAL } = bindings.transit_realtime.FeedHeader.Incrementality;

/**
 * Reads protobuf or JSON, gzipped or not. In protobuf, fields that the bindings do not know, such as extensions, stay on
 * their message and are encoded again.
 */
export function decodeFeed(bytes: Uint8Array, name: string, limits: Limits = NO_LIMITS): FeedMessage {
  if (bytes.length > limits.maxRealtimeBytes) {
    throw invalidInput(`${name} has ${bytes.length} bytes, more than ${describeLimit("maxRealtimeBytes", limits)}`);
  }
  const content = isGzip(bytes) ? unpack(bytes, name, limits) : bytes;
  if (isJson(content)) return decodeJson(content, name);
  try {
    return FeedMessage.decode(content);
  } catch (error) {
    throw notAFeed(name, diagnose(content) ?? `it is damaged or cut off (${messageOf(error)})`, error);
  }
}

/** Decodes a feed that is to be corrected. */
export function decodeFullFeed(bytes: Uint8Array, name: string, limits: Limits): FeedMessage {
  const feed = decodeFeed(bytes, name, limits);
  if (feed.header.incrementality !== DIFFERENTIAL) return feed;
  throw invalidInput(`${name} is a DIFFERENTIAL feed, and only a FULL_DATASET can be corrected`);
}

function unpack(bytes: Uint8Array, name: string, limits: Limits): Uint8Array {
  try {
    return gunzipSync(bytes, { maxOutputLength: Math.min(limits.maxRealtimeBytes, constants.MAX_LENGTH) });
  } catch (error) {
    if (error instanceof Error && "code" in error && error.code === "ERR_BUFFER_TOO_LARGE") {
      throw invalidInput(`${name} unpacks to more than ${describeLimit("maxRealtimeBytes", limits)}`);
    }
    throw notAFeed(name, `its gzip is damaged or cut off (${messageOf(error)})`, error);
  }
}

/** By way of protobuf, so that steps see the same values whichever form the vendor chose. */
function decodeJson(bytes: Uint8Array, name: string): FeedMessage {
  try {
    return FeedMessage.decode(encodeFeed(feedFromJson(new TextDecoder().decode(bytes))));
  } catch (error) {
    // The parser's message quotes the text, in which an upstream may have repeated a credential.
    const place = /at position \d+/.exec(messageOf(error))?.[0];
    const syntax = `that is malformed or cut off${place ? ` ${place}` : ""}`;
    throw notAFeed(
      name,
      `it is JSON${error instanceof SyntaxError ? ` ${syntax}` : `, but ${messageOf(error)}`}`,
      error,
    );
  }
}

function notAFeed(name: string, why: string, cause: unknown): PipelineError {
  return invalidInput(`${name} is not a GTFS-Realtime feed: ${why}`, cause);
}

/** Names what upstreams commonly send in a feed's place. */
function diagnose(bytes: Uint8Array): string | undefined {
  if (bytes.length === 0) return "it is empty";
  const start = new TextDecoder().decode(bytes.subarray(0, 64)).trimStart();
  if (start.startsWith("PK\x03\x04")) return "it is a zip file";
  if (/^<[!?a-z]/i.test(start)) return "it is an HTML or XML page";
  return undefined;
}
