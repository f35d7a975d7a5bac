import { createHash } from "node:crypto";
import bindings, { type transit_realtime } from "gtfs-realtime-bindings";
import { type EntityTrait, type FeedParts, traitToken } from "../contract/worker-protocol.js";
import { memo } from "../pipeline/memo.js";
import { decodeFeed, encodeFeed, type FeedEntity } from "../realtime/codec.js";
import { cutOutList } from "../realtime/wire.js";
import { EntityJson } from "./entity-json.js";

const STOPS_KEPT = 100_000;

/** Many trips name each stop. */
const stopToken = memo(STOPS_KEPT, (id: string) => traitToken("stop_id", id));

/**
 * Cuts up what `encodeFeed` wrote: the header, the entities, then any extensions. Each entity is read back from its own
 * bytes, so that the JSON says exactly what the protobuf says, and none outlives its turn.
 */
export function splitFeed(encoded: Uint8Array): FeedParts {
  const json = new EntityJson();
  const { items, rest } = cutOutList(encoded);
  const entities = items.map(({ offset, start, end }) => {
    const entity = bindings.transit_realtime.FeedEntity.decode(encoded.subarray(start, end));
    return { protobuf: encoded.subarray(offset, end), json: Buffer.from(json.write(entity)), traits: traitsOf(entity) };
  });

  const empty = decodeFeed(rest, "the output");
  delete empty.header.timestamp;
  const header = encodeFeed(empty);
  const hash = createHash("sha256").update(header);
  for (const { protobuf } of entities) hash.update(protobuf);
  return { header, entities, digest: hash.digest("hex") };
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
  for (const { stopId } of tripUpdate?.stopTimeUpdate ?? []) if (stopId) tokens.add(stopToken(stopId));
  for (const selector of alert?.informedEntity ?? []) {
    addTrip(selector.trip);
    add("route_id", selector.routeId);
    add("stop_id", selector.stopId);
  }
  return [...tokens].join("");
}
