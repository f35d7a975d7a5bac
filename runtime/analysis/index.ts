export type { CodedFeed } from "../gtfs/coded/feed.js";
export { analyze, analyzeZip } from "./open.js";
export { type FeedStats, type FeedStatsOptions, feedStats } from "./stats/network.js";
export type { DateOptions, HeadwayOptions } from "./stats/options.js";
export { type RouteStats, routeStats } from "./stats/routes.js";
export { type StopStats, stopStats } from "./stats/stops.js";
export { type TripStats, tripStats } from "./stats/trips.js";
