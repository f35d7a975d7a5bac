import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import type { Feed } from "../../gtfs/feed.js";
import { epochSeconds } from "../../gtfs/service-day.js";
import { type FeedEntity, FeedMessage } from "../../realtime/codec.js";
import { MAX_SAMPLES, type Notice } from "../notice.js";
import { checkAlert } from "./alerts.js";
import { REALTIME_CODES } from "./codes.js";
import { type Fault, fault, type RuleContext } from "./fault.js";
import { isNewTrip } from "./references.js";
import { type Questions, readScheduleFacts } from "./schedule-facts.js";
import { checkHeader, checkTimestamp } from "./timestamps.js";
import { checkTripUpdate } from "./trip-updates.js";
import { checkVehicle } from "./vehicles.js";

const { DIFFERENTIAL } = bindings.transit_realtime.FeedHeader.Incrementality;

export interface NamedMessage {
  name: string;
  message: FeedMessage;
}

/** Judges each feed by itself, except that a trip or stop that one of them adds is known to all. */
export function checkRealtime(feeds: readonly NamedMessage[], schedule: Feed, now: Date): Notice[] {
  const plain = feeds.map(({ name, message }) => ({ name, feed: toPlain(message) }));
  const entities = plain.flatMap(({ feed }) => feed.entity ?? []);
  const context: RuleContext = {
    schedule: readScheduleFacts(schedule, questionsOf(entities)),
    now: epochSeconds(now),
    added: addedIds(entities),
  };
  const notices = new Map<string, Notice>();
  for (const { name, feed } of plain) {
    for (const [{ code, field, value, details }, entityId] of checkFeed(feed, context)) {
      const { severity } = REALTIME_CODES[code];
      const notice: Notice = notices.get(code) ?? { code, severity, totalNotices: 0, sampleNotices: [] };
      notices.set(code, notice);
      if (++notice.totalNotices > MAX_SAMPLES) continue;
      notice.sampleNotices.push({ filename: name, entityId, fieldName: field, fieldValue: value, ...details });
    }
  }
  return [...notices.values()].sort((a, b) => (a.code < b.code ? -1 : 1));
}

function toPlain(message: FeedMessage): rt.IFeedMessage {
  return FeedMessage.toObject(message, { longs: Number }) as rt.IFeedMessage;
}

function* checkFeed({ header, entity }: rt.IFeedMessage, context: RuleContext): Iterable<[Fault, entityId?: string]> {
  for (const found of checkHeader(header, context.now)) yield [found];
  const vehicleIds = new Set<string>();
  for (const one of entity ?? []) {
    for (const found of checkEntity(one, header, context, vehicleIds)) yield [found, one.id];
  }
}

function* checkEntity(
  entity: FeedEntity,
  header: rt.IFeedHeader,
  context: RuleContext,
  vehicleIds: Set<string>,
): Iterable<Fault> {
  const { tripUpdate, vehicle, alert } = entity;
  if (entity.isDeleted) {
    if (header.incrementality !== DIFFERENTIAL) yield fault("E039", "is_deleted", "true");
    return;
  }
  if (tripUpdate) {
    yield* checkTimestamp("trip_update.timestamp", tripUpdate.timestamp, header, context.now);
    yield* checkTripUpdate(tripUpdate, context);
  }
  if (vehicle) {
    yield* checkTimestamp("vehicle.timestamp", vehicle.timestamp, header, context.now);
    yield* checkVehicle(vehicle, context, vehicleIds);
  }
  if (alert) yield* checkAlert(alert, context);
}

function questionsOf(entities: FeedEntity[]): Questions {
  const trips = entities.flatMap(({ tripUpdate, vehicle, alert }) => [
    tripUpdate?.trip,
    vehicle?.trip,
    ...(alert?.informedEntity ?? []).map(({ trip }) => trip),
  ]);
  return {
    trips: trips.flatMap((trip) => trip?.tripId || []),
    updatedTrips: entities.flatMap(({ tripUpdate }) => tripUpdate?.trip.tripId || []),
    hasPositions: entities.some(({ vehicle }) => vehicle?.position),
  };
}

function addedIds(entities: FeedEntity[]): RuleContext["added"] {
  const trips = entities.flatMap(({ tripUpdate }) => {
    if (!tripUpdate) return [];
    return (isNewTrip(tripUpdate.trip) ? tripUpdate.trip.tripId : tripUpdate.tripProperties?.tripId) || [];
  });
  return { trips: new Set(trips), stops: new Set(entities.flatMap(({ stop }) => stop?.stopId || [])) };
}
