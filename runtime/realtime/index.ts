import bindings from "gtfs-realtime-bindings";

export { default as pl } from "nodejs-polars";
export type { Step, StepOptions } from "../pipeline/step.js";
export { applyIdMappings } from "./builtins/apply-id-mappings.js";
export type { FeedEntity, FeedMessage } from "./codec.js";
export { type RealtimeContext, type RealtimeStep, step } from "./context.js";

/** The message classes and enums of GTFS-Realtime. */
export const transit_realtime: typeof bindings.transit_realtime = bindings.transit_realtime;
