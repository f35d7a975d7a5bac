export { type MergeFeedOptions, mergeFeed } from "./feed/merge-feed.js";
export { type MergeRoutesOptions, mergeRoutes } from "./merge-routes.js";
export { type MergeStopsOptions, mergeStops } from "./stops/merge-stops.js";
