import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import { decodeFeed, type FeedEntity, FeedMessage } from "./codec.js";
import { cutOutList, fieldsAt } from "./wire.js";

const { FeedEntity: Entity, TripUpdate } = bindings.transit_realtime;

/**
 * As `decodeFeed`, but a trip's stop time updates are decoded when they are first read. They are most of a feed, and a
 * step that looks at the previous one seldom needs them.
 */
export function decodeLazily(bytes: Uint8Array, name: string): FeedMessage {
  try {
    const { items, rest } = cutOutList(bytes);
    const feed = FeedMessage.decode(rest);
    feed.entity = [...items.map(({ start, end }) => decodeEntity(bytes.subarray(start, end))), ...feed.entity];
    return feed;
  } catch {
    // It reads the other formats, and says what is wrong with the rest.
    return decodeFeed(bytes, name);
  }
}

function decodeEntity(bytes: Uint8Array): FeedEntity {
  const id = fieldsAt(bytes, 0, 1);
  const [update] = fieldsAt(bytes, id.end, 3).fields;
  if (update?.end !== bytes.length) return Entity.decode(bytes);
  const entity = Entity.decode(bytes.subarray(0, id.end));
  entity.tripUpdate = decodeTripUpdate(bytes.subarray(update.start));
  return entity;
}

function decodeTripUpdate(bytes: Uint8Array): rt.TripUpdate {
  let stops: rt.TripUpdate["stopTimeUpdate"] | undefined;
  return Object.defineProperty(TripUpdate.decode(cutOutList(bytes).rest), "stopTimeUpdate", {
    enumerable: true,
    configurable: true,
    get(): rt.TripUpdate["stopTimeUpdate"] {
      stops ??= TripUpdate.decode(bytes).stopTimeUpdate;
      return stops;
    },
    set(value: typeof stops): void {
      stops = value ?? [];
    },
  });
}
