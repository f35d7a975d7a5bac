export { addShapeDistances } from "./add-distances.js";
export { convertDistances } from "./convert-distances.js";
export { createShapes } from "./create.js";
export { simplifyShapes } from "./simplify.js";
export type { DistanceUnit } from "./units.js";
