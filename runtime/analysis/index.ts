export type { CodedFeed } from "../gtfs/coded/feed.js";
export { type CrossingOptions, type ScreenLine, type TripCrossing, tripsCrossing } from "./geo/crossings.js";
export {
  type MapOptions,
  routeFeatures,
  shapeFeatures,
  stopFeatures,
  type TripMapOptions,
  tripFeatures,
} from "./geo/features.js";
export { type BoundingBox, type Feature, type FeatureCollection, featureCollection } from "./geo/geojson.js";
export { type LocateOptions, locateTrips, locateTripsAt, type TripPosition } from "./geo/positions.js";
export { analyze, analyzeZip } from "./open.js";
export { type FeedStats, type FeedStatsOptions, feedStats } from "./stats/network.js";
export type { DateOptions, HeadwayOptions } from "./stats/options.js";
export { type RouteStats, routeStats } from "./stats/routes.js";
export { type StopStats, stopStats } from "./stats/stops.js";
export { type TripStats, tripStats } from "./stats/trips.js";
