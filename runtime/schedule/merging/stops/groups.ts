import KDBush from "kdbush";
import type { Point } from "../../../gtfs/geo.js";
import { compareIds } from "../ids.js";
import { metersBetween } from "./rules.js";
import type { Stop } from "./survey.js";

/** Rounded down, so that the index never overstates a distance. */
const EARTH_RADIUS_METERS = 6_350_000;

/** The stop that stays comes first. */
export type Group = [survivor: Stop, ...merged: Stop[]];

export type Candidates = (stop: Stop) => readonly Stop[];

/** Each stop, the fittest to survive first, joins the nearest group with all of whose members it may merge. */
export function groupStops(
  stops: readonly Stop[],
  candidatesOf: Candidates,
  mayMerge: (a: Stop, b: Stop) => boolean,
): Group[] {
  const groups = new Map<Stop, Group>();
  for (const stop of [...stops].sort(bySeniority)) {
    const [nearest] = candidatesOf(stop)
      .map((candidate) => groups.get(candidate))
      .filter((group): group is Group => group?.every((member) => mayMerge(member, stop)) ?? false)
      .sort(([a], [b]) => metersBetween(a, stop) - metersBetween(b, stop) || bySeniority(a, b));
    if (nearest) nearest.push(stop);
    else groups.set(stop, [stop]);
  }
  return [...groups.values()].filter((group) => group.length > 1);
}

/** Neither the order of rows nor the number of trips counts, so that the published id outlasts the vendor's exports. */
function bySeniority(a: Stop, b: Stop): number {
  return (
    Number(b.onPathways) - Number(a.onPathways) ||
    Number(b.station !== "") - Number(a.station !== "") ||
    Number(b.served) - Number(a.served) ||
    compareIds(a.id, b.id)
  );
}

/** Finds all stops within the distance, and some more. */
export function stopsNearby(stops: readonly Stop[], meters: number): Candidates {
  const placed = stops.flatMap((stop) => (stop.position ? [{ stop, point: project(stop.position) }] : []));
  if (placed.length === 0) return () => [];
  const index = new KDBush(placed.length);
  for (const { point } of placed) index.add(...point);
  index.finish();
  return ({ position }) =>
    position ? index.within(...project(position), meters).flatMap((found) => placed[found]?.stop ?? []) : [];
}

/** Onto the plane of the equator, which has no seam at 180° and lengthens nothing. */
function project({ lat, lon }: Point): [x: number, y: number] {
  const radius = EARTH_RADIUS_METERS * Math.cos((lat * Math.PI) / 180);
  return [radius * Math.cos((lon * Math.PI) / 180), radius * Math.sin((lon * Math.PI) / 180)];
}
