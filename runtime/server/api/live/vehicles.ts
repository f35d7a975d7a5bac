import { createRoute, z } from "@hono/zod-openapi";
import { vehicles } from "../../../analysis/live/live-feed.js";
import { platformsOf } from "../../../analysis/live/names.js";
import type { Vehicle } from "../../../analysis/live/vehicles.js";
import type { CodedFeed } from "../../../gtfs/coded/feed.js";
import { json, notFound, PROBLEMS, pageOf, pageSchema, paging } from "../contract.js";
import type { Api } from "../data.js";
import { lineFilters, liveRequest } from "./request.js";
import { realtimeState, vehicleMapSchema, vehicleSchema } from "./schemas.js";

const tags = ["Realtime"];

const filters = z.object({
  ...lineFilters,
  trip_id: z.string().optional(),
  stop_id: z.string().optional().describe("Those at this stop or station, or whose next stop it is."),
});

const listRoute = createRoute({
  method: "get",
  path: "/api/vehicles",
  operationId: "listVehicles",
  tags,
  summary: "Where the vehicles are",
  request: { query: filters.extend(paging) },
  responses: { 200: json("Vehicles.", pageSchema(vehicleSchema).extend({ realtime: realtimeState })), ...PROBLEMS },
});

const oneRoute = createRoute({
  method: "get",
  path: "/api/vehicles/{id}",
  operationId: "getVehicle",
  tags,
  summary: "Where one vehicle is",
  request: { params: z.object({ id: z.string() }) },
  responses: { 200: json("The vehicle.", vehicleSchema), ...PROBLEMS },
});

const mapRoute = createRoute({
  method: "get",
  path: "/api/geojson/vehicles",
  operationId: "mapVehicles",
  tags,
  summary: "The vehicles as GeoJSON",
  request: { query: filters },
  responses: { 200: json("A point for each vehicle that has a position.", vehicleMapSchema), ...PROBLEMS },
});

export function addVehicleRoutes(app: Api): void {
  app.openapi(listRoute, (c) => {
    const [live, query] = [liveRequest(c.env), c.req.valid("query")];
    const found = vehicles(c.env.feed, live).filter(matcher(c.env.feed, query));
    return c.json({ realtime: live.state, ...pageOf(found, query) }, 200);
  });

  app.openapi(oneRoute, (c) => {
    const [live, { id }] = [liveRequest(c.env), c.req.valid("param")];
    const vehicle = vehicles(c.env.feed, live).find(({ vehicle_id }) => vehicle_id === id);
    if (vehicle) return c.json(vehicle, 200);
    throw notFound(`there is no vehicle ${JSON.stringify(id)}${live.state === "stale" ? ": realtime is stale" : ""}`);
  });

  app.openapi(mapRoute, (c) => {
    const live = liveRequest(c.env);
    const found = vehicles(c.env.feed, live).filter(matcher(c.env.feed, c.req.valid("query")));
    return c.json(
      { type: "FeatureCollection" as const, realtime: live.state, features: found.flatMap(featuresOf) },
      200,
    );
  });
}

function matcher(feed: CodedFeed, query: z.infer<typeof filters>): (vehicle: Vehicle) => boolean {
  const platforms = query.stop_id === undefined ? undefined : new Set<string | null>(platformsOf(feed, query.stop_id));
  const fields = (["route_id", "direction_id", "trip_id"] as const).filter((field) => query[field] !== undefined);
  return (vehicle: Vehicle): boolean =>
    fields.every((field) => vehicle[field] === query[field]) && (!platforms || platforms.has(vehicle.stop_id));
}

function featuresOf(vehicle: Vehicle): z.infer<typeof vehicleMapSchema>["features"] {
  const { vehicle_id: id, longitude, latitude } = vehicle;
  if (longitude === null || latitude === null) return [];
  return [
    { type: "Feature", id, geometry: { type: "Point", coordinates: [longitude, latitude] }, properties: vehicle },
  ];
}
