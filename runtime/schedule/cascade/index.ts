export { Cascade, type CascadeContext, removeIds } from "./cascade.js";
export { moveIds } from "./move.js";
