import type { Rule } from "../../rule.js";
import { agencyIds, agencyTimeZones } from "./agencies.js";
import { attributionRoles } from "./attributions.js";
import { feedContact, feedExpiry } from "./feed-info.js";
import { elevatorLevels, exitGates, pathwayEnds } from "./pathways.js";
import { reachability } from "./reachability.js";
import { routeColors, routeNameStyle, routeNames, routeNetworks } from "./routes.js";
import { shapeDistances, unusedShapes } from "./shapes.js";
import { fareZones, servedLocations, unusedStations, unusedStops } from "./stop-usage.js";
import { stopAccess, stopNames, stopParents, stopPositions } from "./stops.js";
import { stopsOnShapes } from "./stops-on-shapes.js";
import { transferCalls, transferEnds, transferLocations, transferRoutes } from "./transfers.js";
import { translatedRecords, translationTargets } from "./translations.js";

export const networkRules: readonly Rule[] = [
  agencyTimeZones,
  agencyIds,
  attributionRoles,
  feedContact,
  feedExpiry,
  pathwayEnds,
  exitGates,
  elevatorLevels,
  reachability,
  routeNames,
  routeNetworks,
  routeNameStyle,
  routeColors,
  shapeDistances,
  unusedShapes,
  servedLocations,
  unusedStops,
  unusedStations,
  fareZones,
  stopsOnShapes,
  stopNames,
  stopPositions,
  stopParents,
  stopAccess,
  transferEnds,
  transferLocations,
  transferRoutes,
  transferCalls,
  translationTargets,
  translatedRecords,
];
