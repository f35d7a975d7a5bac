import { createHash } from "node:crypto";
import bindings, { type transit_realtime } from "gtfs-realtime-bindings";
import { type EntityTrait, type FeedParts, traitToken } from "../contract/worker-protocol.js";
import { decodeFeed, encodeFeed, type FeedEntity } from "../realtime/codec.js";
import { EntityJson } from "./entity-json.js";

/** Field 2 of a FeedMessage, with a length. */
const ENTITY_TAG = 0x12;

/**
 * Cuts up what `encodeFeed` wrote: the header, the entities, then any extensions. Each entity is read back from its own
 * bytes, so that the JSON says exactly what the protobuf says, and none outlives its turn.
 */
export function splitFeed(encoded: Uint8Array): FeedParts {
  const json = new EntityJson();
  const entities: FeedParts["entities"] = [];
  const headerEnd = fieldAt(encoded, 0).end;
  let offset = headerEnd;
  while (encoded[offset] === ENTITY_TAG) {
    const { start, end } = fieldAt(encoded, offset);
    const entity = bindings.transit_realtime.FeedEntity.decode(encoded.subarray(start, end));
    const protobuf = encoded.subarray(offset, end);
    entities.push({ protobuf, json: Buffer.from(json.write(entity)), traits: traitsOf(entity) });
    offset = end;
  }

  const rest = decodeFeed(Buffer.concat([encoded.subarray(0, headerEnd), encoded.subarray(offset)]), "the output");
  delete rest.header.timestamp;
  const header = encodeFeed(rest);
  const digest = createHash("sha256").update(header).update(encoded.subarray(headerEnd, offset)).digest("hex");
  return { header, entities, digest };
}

/** Where the content lies of a field that has a one-byte tag, followed by its length as a varint. */
function fieldAt(bytes: Uint8Array, offset: number): { start: number; end: number } {
  let start = offset + 1;
  let length = 0;
  for (let scale = 1; ; scale *= 128) {
    const byte = bytes[start++] ?? 0;
    length += (byte % 128) * scale;
    if (byte < 128) return { start, end: start + length };
  }
}

function traitsOf({ tripUpdate, vehicle, alert }: FeedEntity): string {
  const tokens = new Set<string>();
  const add = (trait: EntityTrait, value: string | null | undefined): void => {
    if (value) tokens.add(traitToken(trait, value));
  };
  const addTrip = (trip: transit_realtime.ITripDescriptor | null | undefined): void => {
    add("trip_id", trip?.tripId);
    add("route_id", trip?.routeId);
  };

  add("type", tripUpdate && "trip-updates");
  add("type", vehicle && "vehicle-positions");
  add("type", alert && "alerts");
  for (const run of [tripUpdate, vehicle]) {
    addTrip(run?.trip);
    add("vehicle_id", run?.vehicle?.id);
  }
  add("stop_id", vehicle?.stopId);
  for (const update of tripUpdate?.stopTimeUpdate ?? []) add("stop_id", update.stopId);
  for (const selector of alert?.informedEntity ?? []) {
    addTrip(selector.trip);
    add("route_id", selector.routeId);
    add("stop_id", selector.stopId);
  }
  return [...tokens].join("");
}
