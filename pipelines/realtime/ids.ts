import { applyIdMappings } from "gtfs-pipeline/realtime";

// Whatever the schedule steps rename is renamed here too.
export const followScheduleIds = applyIdMappings();
