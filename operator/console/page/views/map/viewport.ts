import { type LatLngBounds, type Map as LeafletMap, latLngBounds } from "leaflet";
import { type Feature, linesOf } from "../../../../../runtime/analysis/geo/geojson.js";

export const STREET_ZOOM = 15;
/** A box is widened to fiftieths of a degree, so that a small move asks for nothing new. */
const GRID = 50;

/** As in a link: `latitude,longitude,zoom`. */
export function describeView(map: LeafletMap): string {
  const { lat, lng } = map.getCenter().wrap();
  return `${lat.toFixed(5)},${lng.toFixed(5)},${map.getZoom()}`;
}

export function parseView(text: string | null): { lat: number; lng: number; zoom: number } | undefined {
  const [lat = Number.NaN, lng = Number.NaN, zoom = Number.NaN] = text?.split(",").map(Number.parseFloat) ?? [];
  return Math.abs(lat) <= 90 && Math.abs(lng) <= 180 && zoom >= 0 && zoom <= 30 ? { lat, lng, zoom } : undefined;
}

/** The `bbox` around what is in view, once single streets can be told apart. */
export function streetBox(map: LeafletMap): string | undefined {
  if (map.getZoom() < STREET_ZOOM) return undefined;
  const view = map.wrapLatLngBounds(map.getBounds());
  const down = (degrees: number, limit: number): number => Math.max(-limit, Math.floor(degrees * GRID) / GRID);
  const up = (degrees: number, limit: number): number => Math.min(limit, Math.ceil(degrees * GRID) / GRID);
  return [
    down(view.getWest(), 180),
    down(view.getSouth(), 90),
    up(view.getEast(), 180),
    up(view.getNorth(), 90),
  ].join();
}

/** Without 0,0, which is where feeds put what they cannot place. */
export function boundsOf(features: readonly Feature[]): LatLngBounds | undefined {
  const bounds = latLngBounds([]);
  for (const [lon, lat] of features.flatMap(({ geometry }) => linesOf(geometry).flat())) {
    if (lon !== 0 || lat !== 0) bounds.extend([lat, lon]);
  }
  return bounds.isValid() ? bounds : undefined;
}
