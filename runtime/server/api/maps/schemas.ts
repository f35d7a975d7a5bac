import { z } from "@hono/zod-openapi";
import { BOUNDING_BOX_FORM, isBoundingBox } from "../../../analysis/geo/bounding-box.js";
import { isScreenLine, SCREEN_LINE_FORM } from "../../../analysis/geo/crossings.js";
import type { BoundingBox } from "../../../analysis/geo/geojson.js";

const NUMBER = "-?[0-9]+(\\.[0-9]+)?([eE]-?[0-9]+)?";

function fourNumbers(form: string): z.ZodType<number[], string> {
  return z
    .string()
    .regex(new RegExp(`^${NUMBER}(,${NUMBER}){3}$`), `expected ${form}`)
    .transform((text) => text.split(",").map(Number));
}

export const bboxParameter = fourNumbers(BOUNDING_BOX_FORM)
  .pipe(z.custom<BoundingBox>(isBoundingBox, `expected ${BOUNDING_BOX_FORM}`))
  .openapi({
    description: `Only features that reach into this box: ${BOUNDING_BOX_FORM}.`,
    example: "-123,37,-122,38",
  });

export const lineParameter = fourNumbers("lon,lat,lon,lat")
  .transform((numbers) => [numbers.slice(0, 2), numbers.slice(2)])
  .refine(isScreenLine, `expected ${SCREEN_LINE_FORM}`)
  .openapi({ description: "A straight line, as lon,lat,lon,lat.", example: "-122.41,37.705,-122.39,37.705" });

const position = z.array(z.number()).length(2).describe("Longitude and latitude.");

const geometry = z.union([
  z.object({ type: z.literal("Point"), coordinates: position }),
  z.object({ type: z.literal("LineString"), coordinates: z.array(position).min(2) }),
  z.object({ type: z.literal("MultiLineString"), coordinates: z.array(z.array(position).min(2)) }),
  z.null(),
]);

export const mapSchema = z
  .object({
    type: z.literal("FeatureCollection"),
    features: z.array(
      z.object({
        type: z.literal("Feature"),
        geometry: geometry.describe("Null for what has no coordinates."),
        properties: z
          .record(z.string(), z.union([z.string(), z.number()]))
          .describe("The row's cells that are not empty."),
      }),
    ),
    bbox: z.array(z.number()).length(4).optional().describe("Of all the features. Absent if none has a geometry."),
  })
  .openapi("Map");

const runCells = {
  date: z.string().describe("The service day, as YYYYMMDD."),
  trip_id: z.string(),
  start_time: z.string().describe("Tells the runs of a frequency-based trip apart."),
  route_id: z.string(),
  direction_id: z.int().nullable(),
  shape_id: z.string().nullable(),
};

export const tripPositionSchema = z
  .object({
    ...runCells,
    time: z.string().describe("Of the service day, so it may be past 24:00:00."),
    rel_dist: z.number().describe("The share of the trip's length that is behind it, from 0 to 1."),
    lon: z.number(),
    lat: z.number(),
  })
  .openapi("TripPosition");

export const tripCrossingSchema = z
  .object({
    ...runCells,
    route_short_name: z.string().nullable(),
    route_type: z.number().nullable(),
    crossing_direction: z
      .union([z.literal(1), z.literal(-1)])
      .describe("1 from the line's left to its right, seen from its first point."),
    crossing_time: z.string(),
    crossing_dist_m: z.number().describe("From the trip's first timed stop."),
  })
  .openapi("TripCrossing");
