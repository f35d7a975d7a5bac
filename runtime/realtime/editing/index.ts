export { addAlerts } from "./add-alerts.js";
export type { AlertLiteral, SelectorLiteral, TextLiteral } from "./alert-literal.js";
export { type DropStaleOptions, dropStaleEntities } from "./drop-stale-entities.js";
export { type EntityPredicate, removeEntities } from "./remove-entities.js";
export { renameVehicles, type VehicleName, type VehicleRenames } from "./rename-vehicles.js";
export { type HeaderValues, updateHeader } from "./update-header.js";
