export { removeRows, updateFields } from "./edit.js";
export { updateFeedInfo } from "./feed-info.js";
