import { among, where } from "../../frames.js";
import { faults, rule } from "../../rule.js";
import { ofType, STATION, STOP } from "./location-types.js";

const ENDS = ["from_stop_id", "to_stop_id"] as const;
const ELEVATOR = 5;
const EXIT_GATE = 7;

export const pathwayEnds = rule({
  codes: {
    pathway_to_wrong_location_type: { severity: "ERROR", summary: "A pathway starts or ends at a station." },
    pathway_to_platform_with_boarding_areas: {
      severity: "ERROR",
      summary: "A pathway starts or ends at a platform, where it should use one of the platform's boarding areas.",
    },
    pathway_to_stop_with_access_outside_of_station_pathways: {
      severity: "ERROR",
      summary: "A pathway starts or ends at a stop that stop_access says is reached from the street.",
    },
  },
  reads: { "pathways.txt": ENDS, "stops.txt": ["stop_id", "location_type", "parent_station", "stop_access"] },
  needs: "pathways.txt",
  *check({ "pathways.txt": pathways, "stops.txt": stops }) {
    for (const [code, unfit] of [
      ["pathway_to_wrong_location_type", ofType(stops, STATION)],
      ["pathway_to_platform_with_boarding_areas", among(ofType(stops, STOP), "stop_id", stops, "parent_station")],
      ["pathway_to_stop_with_access_outside_of_station_pathways", where(stops, "stop_access = 1")],
    ] as const) {
      for (const field of ENDS) yield faults(code, "pathways.txt", among(pathways, field, unfit, "stop_id"), { field });
    }
  },
});

export const exitGates = rule({
  codes: { bidirectional_exit_gate: { severity: "ERROR", summary: "An exit gate can be passed in both directions." } },
  reads: { "pathways.txt": ["pathway_mode", "is_bidirectional"] },
  *check({ "pathways.txt": pathways }) {
    const gates = where(pathways, `pathway_mode = ${EXIT_GATE} AND is_bidirectional = 1`);
    yield faults("bidirectional_exit_gate", "pathways.txt", gates, { field: "is_bidirectional" });
  },
});

export const elevatorLevels = rule({
  codes: { missing_level_id: { severity: "ERROR", summary: "A location at one end of an elevator has no level." } },
  reads: { "pathways.txt": [...ENDS, "pathway_mode"], "stops.txt": ["stop_id", "level_id"] },
  needs: "pathways.txt",
  *check({ "pathways.txt": pathways, "stops.txt": stops }) {
    const elevators = where(pathways, `pathway_mode = ${ELEVATOR}`);
    if (elevators.height === 0) return;
    const ends = elevators.getColumn("from_stop_id").concat(elevators.getColumn("to_stop_id")).toFrame();
    const levelless = among(where(stops, "level_id IS NULL"), "stop_id", ends, "from_stop_id");
    yield faults("missing_level_id", "stops.txt", levelless, { field: "level_id" });
  },
});
