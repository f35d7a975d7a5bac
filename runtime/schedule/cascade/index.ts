export { Cascade, type CascadeContext, removeIds } from "./cascade.js";
export { type MoveOptions, moveIds } from "./move.js";
