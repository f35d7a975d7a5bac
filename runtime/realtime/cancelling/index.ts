export { type CancelTripsOptions, cancelTrips } from "./cancel-trips.js";
export { insertMissingCancellations, type MissingCancellationOptions } from "./insert-missing.js";
export { keepCancellations } from "./keep-cancellations.js";
export { markUnknownTripsAsNew, type UnknownTripOptions } from "./mark-unknown.js";
export { type SkipStopsOptions, skipStops } from "./skip-stops.js";
