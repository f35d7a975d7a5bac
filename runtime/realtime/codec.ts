import bindings, { type transit_realtime } from "gtfs-realtime-bindings";
import { invalidInput } from "../gtfs/input-error.js";
import { describeLimit, type Limits, NO_LIMITS } from "../gtfs/limits.js";
import { messageOf, PipelineError } from "../pipeline/failure.js";

export type FeedMessage = transit_realtime.FeedMessage;
export type FeedEntity = transit_realtime.IFeedEntity;

export const FeedMessage: typeof transit_realtime.FeedMessage = bindings.transit_realtime.FeedMessage;

/** Protobuf keeps coordinates as 32-bit floats, which print with false digits once they are widened. */
const FLOAT_FIELDS = new Set(["latitude", "longitude", "bearing", "speed", "stopLat", "stopLon"]);

/** Fields that the bindings do not know, such as extensions, stay on their message and are encoded again. */
export function decodeFeed(bytes: Uint8Array, name: string, limits: Limits = NO_LIMITS): FeedMessage {
  if (bytes.length > limits.maxRealtimeBytes) {
    throw invalidInput(`${name} has ${bytes.length} bytes, more than ${describeLimit("maxRealtimeBytes", limits)}`);
  }
  try {
    return FeedMessage.decode(bytes);
  } catch (error) {
    const message = `${name} is not a GTFS-Realtime feed: ${diagnose(bytes) ?? `it is damaged or cut off (${messageOf(error)})`}`;
    throw new PipelineError({ reason: "InputInvalid", message }, { cause: error });
  }
}

export function encodeFeed(feed: transit_realtime.IFeedMessage): Uint8Array {
  return FeedMessage.encode(feed).finish();
}

/** The feed under the reference's own field and enum names. Absent fields stay absent, and extensions are left out. */
export function feedToJson(feed: transit_realtime.IFeedMessage): Record<string, unknown> {
  const { entity = [], ...rest } = FeedMessage.toObject(new FeedMessage(feed), { enums: String, longs: Number });
  return snakeCaseFields({ ...rest, entity });
}

function snakeCaseFields(message: object): Record<string, unknown> {
  const result: Record<string, unknown> = {};
  for (const [field, value] of Object.entries(message)) {
    const name = field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    result[name] = typeof value === "number" && FLOAT_FIELDS.has(field) ? shortestFloat(value) : toJsonValue(value);
  }
  return result;
}

function toJsonValue(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toJsonValue);
  return typeof value === "object" && value !== null ? snakeCaseFields(value) : value;
}

function shortestFloat(value: number): number {
  for (let digits = 6; digits <= 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === Math.fround(value)) return rounded;
  }
  return value;
}

/** Names what upstreams commonly send in a feed's place. */
function diagnose(bytes: Uint8Array): string | undefined {
  if (bytes.length === 0) return "it is empty";
  const start = new TextDecoder().decode(bytes.subarray(0, 64)).trimStart();
  if (start.startsWith("PK\x03\x04")) return "it is a zip file";
  if (/^<[!?a-z]/i.test(start)) return "it is an HTML or XML page";
  if (/^[{[]\s*["{]/.test(start)) return "it is JSON, not protobuf";
  return undefined;
}
