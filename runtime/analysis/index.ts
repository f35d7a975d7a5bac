export type { CodedFeed } from "../gtfs/coded/feed.js";
export { analyze, analyzeZip } from "./open.js";
