import { renameIds, updateFields } from "gtfs-pipeline/schedule";

// The vendor appends the sign-up's number, so riders' saved routes would break at every service change.
export const stableRouteIds = renameIds("routes.txt", "route_id", (id) => id.replace(/-\d+$/, ""));

export const colourLocalRoutes = updateFields(
  "routes.txt",
  { route_id: ["1", "2"] },
  { route_color: "1B5E20", route_text_color: "FFFFFF" },
  { after: [stableRouteIds] },
);

export const colourAirportRoute = updateFields(
  "routes.txt",
  { route_id: "3" },
  { route_color: "0D47A1", route_text_color: "FFFFFF" },
  { after: [stableRouteIds] },
);
