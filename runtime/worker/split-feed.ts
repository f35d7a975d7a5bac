import { createHash } from "node:crypto";
import type { transit_realtime } from "gtfs-realtime-bindings";
import { type EntityTrait, type FeedParts, traitToken } from "../contract/worker-protocol.js";
import { decodeFeed, encodeFeed, type FeedEntity, feedToJson } from "../realtime/codec.js";

const BARE_HEADER = { gtfsRealtimeVersion: "" };

/** Works from the encoded feed, so that the JSON says exactly what the protobuf says. */
export function splitFeed(encoded: Uint8Array): FeedParts {
  const feed = decodeFeed(encoded, "the output");
  const headerLength = encodeFeed({ header: BARE_HEADER }).length;
  const entities = feed.entity.splice(0).map((entity) => {
    const alone = { header: BARE_HEADER, entity: [entity] };
    return {
      protobuf: encodeFeed(alone).subarray(headerLength),
      json: Buffer.from(JSON.stringify(feedToJson(alone).entity).slice(1, -1)),
      traits: traitsOf(entity),
    };
  });

  delete feed.header.timestamp;
  const header = encodeFeed(feed);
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
  for (const update of tripUpdate?.stopTimeUpdate ?? []) add("stop_id", update.stopId);
  for (const selector of alert?.informedEntity ?? []) {
    addTrip(selector.trip);
    add("route_id", selector.routeId);
    add("stop_id", selector.stopId);
  }
  return [...tokens].join("");
}
