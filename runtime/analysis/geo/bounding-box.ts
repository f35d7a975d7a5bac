import { type BoundingBox, type Geometry, linesOf, type Position } from "./geojson.js";

export const BOUNDING_BOX_FORM = "west,south,east,north in degrees, with south not above north";

/** West may be greater than east: such a box crosses the 180th meridian. */
export function isBoundingBox(value: unknown): value is BoundingBox {
  if (!Array.isArray(value) || value.length !== 4 || !value.every(Number.isFinite)) return false;
  const [west, south, east, north] = value as BoundingBox;
  return Math.abs(west) <= 180 && Math.abs(east) <= 180 && -90 <= south && south <= north && north <= 90;
}

/** Whether any of the geometry is in the box, be it only a stretch between two points. No box holds everything. */
export function touches(geometry: Geometry | null, box: BoundingBox | undefined): boolean {
  if (!box) return true;
  const [west, south, east, north] = box;
  if (west > east) return touches(geometry, [west, south, 180, north]) || touches(geometry, [-180, south, east, north]);
  return linesOf(geometry).some((line) => line.some((end, index) => segmentTouches(line[index - 1] ?? end, end, box)));
}

function segmentTouches([x0, y0]: Position, [x1, y1]: Position, [west, south, east, north]: BoundingBox): boolean {
  if (Math.max(x0, x1) < west || Math.min(x0, x1) > east) return false;
  if (Math.max(y0, y1) < south || Math.min(y0, y1) > north) return false;
  // It can still pass by a corner, and then all four corners are on one side of it.
  const side = (x: number, y: number): number => Math.sign((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0));
  return Math.abs(side(west, south) + side(west, north) + side(east, south) + side(east, north)) < 4;
}
