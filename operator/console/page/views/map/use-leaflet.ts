import { canvas, control, map as createMap, type Layer, type Map as LeafletMap } from "leaflet";
import { type RefObject, useEffect, useLayoutEffect, useState } from "react";

export const MAX_ZOOM = 19;

/** The map, once its element is in the page. */
export function useLeaflet(element: RefObject<HTMLDivElement | null>): LeafletMap | undefined {
  const [map, setMap] = useState<LeafletMap>();
  useEffect(() => {
    if (!element.current) return;
    const created = createMap(element.current, {
      center: [0, 0],
      zoom: 1,
      maxZoom: MAX_ZOOM,
      // A finger is wider than a stop.
      renderer: canvas({ tolerance: 6 }),
      attributionControl: false,
      // Leaflet throws if the map is removed in the middle of one.
      zoomAnimation: false,
    });
    control.scale().addTo(created);
    setMap(created);
    return () => {
      created.remove();
    };
  }, [element]);
  return map;
}

/** A layout effect, so that the layer is taken off before the map is removed. */
export function useLayer(map: LeafletMap, layer: Layer | undefined): void {
  useLayoutEffect(() => {
    layer?.addTo(map);
    return () => {
      layer?.remove();
    };
  }, [map, layer]);
}
