import { distanceMeters, type Point, projectOnSegment } from "../../gtfs/geo.js";
import { at } from "../../gtfs/sequences.js";
import { rowCount } from "../../gtfs/table.js";
import type { StepOptions } from "../../pipeline/step.js";
import { wrongArgument } from "../arguments.js";
import { builtin, type ScheduleStep } from "../step.js";
import { takeRows } from "../timing/copy-rows.js";
import { counted, hasAll } from "../timing/requirements.js";
import { readShapes, SHAPE_FIELDS } from "./read-shapes.js";

export interface SimplifyShapesOptions extends StepOptions {
  /** How far, in metres, a removed point may be from the line that remains. The default is 1. */
  readonly tolerance?: number;
}

/**
 * Removes the points of shapes that hardly bend the line. The rows that stay are not changed.
 *
 * @example simplifyShapes({ tolerance: 5 })
 */
export function simplifyShapes(options: SimplifyShapesOptions = {}): ScheduleStep {
  const tolerance = options?.tolerance ?? 1;
  if (!Number.isFinite(tolerance) || tolerance < 0) {
    throw wrongArgument("simplifyShapes: tolerance", "a number of metres, 0 or more", tolerance);
  }
  return builtin(
    "simplifyShapes",
    ["shapes.txt"],
    options,
    (feed, { warn, note }) => {
      const table = hasAll(feed, { "shapes.txt": SHAPE_FIELDS }, warn) ? feed.table("shapes.txt") : undefined;
      if (!table) return;
      const stays = new Uint8Array(rowCount(table)).fill(1);
      for (const { rows, points } of readShapes(table, warn)) {
        for (const row of rows) stays[row] = 0;
        const line = points.map(({ lat, lon }, index) => ({ lat, lon, row: at(rows, index) }));
        for (const { row } of simplifyLine(line, tolerance)) stays[row] = 1;
      }
      const kept = [...stays.keys()].filter((row) => stays[row]);
      feed.setTable("shapes.txt", takeRows(table, kept));
      note(`kept ${kept.length} of ${counted(stays.length, "point")}`);
    },
    ["tolerance"],
  );
}

/** Douglas and Peucker's method, with a list of stretches in place of recursion. */
function simplifyLine<Vertex extends Point>(line: readonly Vertex[], tolerance: number): Vertex[] {
  const kept = new Set([0, line.length - 1]);
  const stretches: [number, number][] = [[0, line.length - 1]];
  for (const [first, last] of stretches) {
    const split = splitPoint(line, first, last, tolerance);
    if (split === undefined) continue;
    kept.add(split);
    stretches.push([first, split], [split, last]);
  }
  return line.filter((_, index) => kept.has(index));
}

/** The point that strays most from the straight way, or else one where the line doubles back along it. */
function splitPoint(line: readonly Point[], first: number, last: number, tolerance: number): number | undefined {
  const [start, end] = [line[first], line[last]];
  if (!start || !end) return undefined;
  const length = distanceMeters(start, end);
  let farthest: { index?: number; offset: number } = { offset: tolerance };
  let foremost = { index: first, fraction: 0 };
  let turn: number | undefined;
  for (let index = first + 1; index < last; index++) {
    const { fraction, offset } = projectOnSegment(line[index] ?? start, start, end);
    if (offset > farthest.offset) farthest = { index, offset };
    if (fraction > foremost.fraction) foremost = { index, fraction };
    else if ((foremost.fraction - fraction) * length > 2 * tolerance) turn ??= foremost.index;
  }
  return farthest.index ?? turn;
}
