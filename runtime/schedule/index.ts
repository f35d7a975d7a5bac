export { type DataFrame, default as pl, type Expr, type Series } from "nodejs-polars";
export type { Datasets, ReadOnlyDatasets } from "../gtfs/datasets.js";
export type { ColumnName, FileName, GtfsFile, TableName } from "../gtfs/reference.js";
export type { Step, StepOptions } from "../pipeline/step.js";
export { updateFeedInfo } from "./feed-info.js";
export { type Renaming, renameIds } from "./rename-ids.js";
export { removeRows, updateFields } from "./rows.js";
export { type ScheduleContext, type ScheduleStep, step } from "./step.js";
export type { Where } from "./where.js";
