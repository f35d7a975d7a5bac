import type { Feed } from "../../../gtfs/feed.js";

export const LOCATIONS = "locations.geojson";

type Feature = { id?: unknown } | null;

interface Locations {
  features: Feature[];
}

/** Reading the features' ids has already refused a file that is not GeoJSON. */
function locationsOf(feed: Feed): Locations {
  const text = feed.document(LOCATIONS)?.toString().trim();
  return text ? (JSON.parse(text) as Locations) : { features: [] };
}

function idOf(feature: Feature): string {
  return String(feature?.id ?? "");
}

export function featuresById(feed: Feed): Map<string, Feature> {
  return new Map(locationsOf(feed).features.map((feature) => [idOf(feature), feature]));
}

/** Clashing ids have been renamed, so a feature whose id the first feed has is a shared one. */
export function appendLocations(first: Feed, added: Feed): void {
  const present = featuresById(first);
  const fresh = locationsOf(added).features.filter((feature) => !present.has(idOf(feature)));
  if (fresh.length === 0) return;
  const own = locationsOf(first);
  const merged = { type: "FeatureCollection", ...own, features: [...own.features, ...fresh] };
  first.setDocument(LOCATIONS, Buffer.from(`${JSON.stringify(merged)}\n`));
}
