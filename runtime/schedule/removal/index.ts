export { applyIdMappings } from "./apply-id-mappings.js";
export { type AreaOptions, restrictToArea } from "./area.js";
export { removeExpiredServices } from "./expired.js";
export { removeOrphans } from "./orphans.js";
export type { GeoJson } from "./polygons.js";
export { removeAgencies, removeRoutes, removeServices, removeStops, removeTrips, restrictToRoutes } from "./remove.js";
export { restrictToDates } from "./restrict-dates.js";
