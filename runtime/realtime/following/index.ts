export { applyIdMappings } from "./apply-id-mappings.js";
