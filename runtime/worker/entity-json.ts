import bindings from "gtfs-realtime-bindings";
import { type FeedEntity, feedToJson } from "../realtime/codec.js";

const Entity = bindings.transit_realtime.FeedEntity;

/**
 * Writes entities as `feedToJson` shows them. Trip updates are nearly all of a large feed, so they go straight to text,
 * with each field's name worked out once.
 */
export class EntityJson {
  readonly #labels = new Map<string, string>();

  write(entity: FeedEntity): string {
    const hasCoordinates = entity.vehicle || entity.stop;
    if (!hasCoordinates) return this.#text(Entity.toObject(new Entity(entity), { enums: String, longs: Number }));
    return JSON.stringify(feedToJson({ header: { gtfsRealtimeVersion: "" }, entity: [entity] }).entity).slice(1, -1);
  }

  #text(value: unknown): string {
    if (typeof value === "number") return String(value);
    if (typeof value !== "object" || value === null) return JSON.stringify(value);
    if (Array.isArray(value)) return `[${value.map((item) => this.#text(item)).join(",")}]`;
    let text = "";
    for (const field in value) {
      text += (text && ",") + this.#label(field) + this.#text((value as Record<string, unknown>)[field]);
    }
    return `{${text}}`;
  }

  #label(field: string): string {
    let label = this.#labels.get(field);
    if (!label) {
      label = `"${field.replace(/[A-Z]/g, "_$&").toLowerCase()}":`;
      this.#labels.set(field, label);
    }
    return label;
  }
}
