export { addRows } from "./add.js";
export { removeRows, updateFields } from "./edit.js";
export { type FeedInfoOptions, updateFeedInfo } from "./feed-info.js";
export { type UpdateFromTableOptions, updateFromTable } from "./from-table.js";
export { sql } from "./sql.js";
