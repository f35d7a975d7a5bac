import type { Rule } from "../../rule.js";
import { bookingPeriods, bookingTypes } from "./booking-rules.js";
import { geographyIds, placelessStopTimes, stopTimePlaces } from "./geographies.js";
import { locations } from "./locations.js";
import { overlappingZones } from "./overlapping-zones.js";
import { continuousStopping, windowTimes, windowTypes } from "./windows.js";

export const flexRules: readonly Rule[] = [
  locations,
  geographyIds,
  placelessStopTimes,
  stopTimePlaces,
  windowTimes,
  windowTypes,
  continuousStopping,
  overlappingZones,
  bookingTypes,
  bookingPeriods,
];
