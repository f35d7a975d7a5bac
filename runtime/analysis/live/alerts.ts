import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import type { CodedFeed } from "../../gtfs/coded/feed.js";
import { has } from "../../realtime/presence.js";
import { alertTest, type Concern } from "./alert-scope.js";
import { clockOf, instantOf } from "./clock.js";
import { directionOf } from "./journeys.js";
import { type LiveOptions, liveFeed, secondsAt } from "./live-feed.js";
import { cellOf, routeNames } from "./names.js";

export interface AlertOptions extends LiveOptions, Concern {
  /** A language tag. Texts that lack it come in the feed's own language. */
  lang?: string | undefined;
  /** Only those that are in force, or only the others. */
  active?: boolean | undefined;
}

export interface InformedEntity {
  agency_id: string | null;
  route_id: string | null;
  route_short_name: string | null;
  route_long_name: string | null;
  route_type: number | null;
  direction_id: number | null;
  trip_id: string | null;
  stop_id: string | null;
  stop_name: string | null;
}

export interface Alert {
  id: string;
  active: boolean;
  active_period: { start: string | null; end: string | null }[];
  cause: string;
  effect: string;
  severity_level: string;
  header_text: string | null;
  description_text: string | null;
  url: string | null;
  informed_entity: InformedEntity[];
}

const { Cause, Effect, SeverityLevel } = bindings.transit_realtime.Alert;

/** The alerts of a realtime feed that concern a stop, a route or a direction, with names beside their ids. */
export function alerts(feed: CodedFeed, options: AlertOptions): Alert[] {
  const all = liveFeed(feed, options).alerts;
  if (all.length === 0) return [];
  const [now, concerns, clock] = [secondsAt(options.at), alertTest(feed, options), clockOf(feed)];
  const languages = [options.lang, feed.column("agency.txt", "agency_lang")?.at(0)];
  return all
    .filter(({ alert }) => (options.active === undefined || isActive(alert, now) === options.active) && concerns(alert))
    .map(({ id, alert }) => ({
      id,
      active: isActive(alert, now),
      active_period: (alert.activePeriod ?? []).map(({ start, end }) => ({
        start: clock(instantOf(start)),
        end: clock(instantOf(end)),
      })),
      cause: Cause[alert.cause ?? 0] ?? "UNKNOWN_CAUSE",
      effect: Effect[alert.effect ?? 0] ?? "UNKNOWN_EFFECT",
      severity_level: SeverityLevel[alert.severityLevel ?? 0] ?? "UNKNOWN_SEVERITY",
      header_text: translate(alert.headerText, languages),
      description_text: translate(alert.descriptionText, languages),
      url: translate(alert.url, languages),
      informed_entity: (alert.informedEntity ?? []).map((selector) => describeSelector(feed, selector)),
    }));
}

function isActive({ activePeriod }: rt.IAlert, now: number): boolean {
  if (!activePeriod?.length) return true;
  return activePeriod.some(({ start, end }) => (instantOf(start) ?? 0) <= now && now < (instantOf(end) ?? Infinity));
}

/** The first of the languages that it has, else the text without a language, else any. */
function translate(text: rt.ITranslatedString | null | undefined, languages: (string | undefined)[]): string | null {
  const translations = text?.translation ?? [];
  const primary = (tag: string): string => tag.split("-", 1).join();
  for (const wanted of languages.flatMap((tag) => (tag ? [tag.toLowerCase()] : []))) {
    const found =
      translations.find(({ language }) => language?.toLowerCase() === wanted) ??
      translations.find(({ language }) => primary(language?.toLowerCase() ?? "") === primary(wanted));
    if (found) return found.text;
  }
  return (translations.find(({ language }) => !language) ?? translations[0])?.text ?? null;
}

function describeSelector(feed: CodedFeed, selector: rt.IEntitySelector): InformedEntity {
  const tripId = selector.trip?.tripId ?? "";
  const routeId = selector.routeId || selector.trip?.routeId || cellOf(feed, "trip", tripId, "route_id");
  const route = routeNames(feed)(routeId ?? "");
  return {
    agency_id: selector.agencyId || null,
    route_id: route.route_id,
    route_short_name: route.route_short_name,
    route_long_name: route.route_long_name,
    route_type: has(selector, "routeType") ? Number(selector.routeType) : route.route_type,
    direction_id: directionOf(selector) ?? directionOf(selector.trip) ?? null,
    trip_id: tripId || null,
    stop_id: selector.stopId || null,
    stop_name: cellOf(feed, "stop", selector.stopId ?? "", "stop_name"),
  };
}
