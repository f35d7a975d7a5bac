import { among, where } from "../../frames.js";
import { faults, rule } from "../../rule.js";
import { BOARDING_AREA, ENTRANCE, NODE, ofType, STATION, STOP, TYPE } from "./location-types.js";

const IS_SEEN_BY_RIDERS = `${TYPE} IN (${STOP}, ${STATION}, ${ENTRANCE})`;

export const stopNames = rule({
  codes: { missing_stop_name: { severity: "ERROR", summary: "A stop, station or entrance has no name." } },
  reads: { "stops.txt": ["stop_name", "location_type"] },
  *check({ "stops.txt": stops }) {
    const unnamed = where(stops, `stop_name IS NULL AND ${IS_SEEN_BY_RIDERS}`);
    yield faults("missing_stop_name", "stops.txt", unnamed, { field: "stop_name" });
  },
});

export const stopPositions = rule({
  codes: {
    stop_without_location: { severity: "ERROR", summary: "A stop, station or entrance lacks a coordinate." },
  },
  reads: { "stops.txt": ["stop_lat", "stop_lon", "location_type"] },
  *check({ "stops.txt": stops }) {
    const lost = where(stops, `(stop_lat IS NULL OR stop_lon IS NULL) AND ${IS_SEEN_BY_RIDERS}`);
    yield faults("stop_without_location", "stops.txt", where(lost, "stop_lat IS NULL"), { field: "stop_lat" });
    yield faults("stop_without_location", "stops.txt", where(lost, "stop_lat IS NOT NULL"), { field: "stop_lon" });
  },
});

export const stopParents = rule({
  codes: {
    station_with_parent_station: { severity: "ERROR", summary: "A station has a parent." },
    location_without_parent_station: {
      severity: "ERROR",
      summary: "An entrance, generic node or boarding area has no parent.",
    },
    wrong_parent_location_type: {
      severity: "ERROR",
      summary: "A boarding area's parent is not a platform, or another location's parent is not a station.",
    },
  },
  reads: { "stops.txt": ["stop_id", "location_type", "parent_station"] },
  *check({ "stops.txt": stops }) {
    const place = { field: "parent_station" };
    const orphans = where(stops, `parent_station IS NULL AND ${TYPE} IN (${ENTRANCE}, ${NODE}, ${BOARDING_AREA})`);
    yield faults("location_without_parent_station", "stops.txt", orphans, place);

    const children = where(stops, "parent_station IS NOT NULL");
    if (children.height === 0) return;
    yield faults("station_with_parent_station", "stops.txt", ofType(children, STATION), place);
    for (const [parentType, childTypes] of [
      [STATION, [STOP, ENTRANCE, NODE]],
      [STOP, [BOARDING_AREA]],
    ] as const) {
      const unfit = where(stops, `${TYPE} <> ${parentType}`);
      const misplaced = among(ofType(children, ...childTypes), "parent_station", unfit, "stop_id");
      yield faults("wrong_parent_location_type", "stops.txt", misplaced, place);
    }
  },
});

export const stopAccess = rule({
  codes: {
    stop_access_specified_for_incorrect_location: {
      severity: "ERROR",
      summary: "A location that is not a stop or platform has stop_access.",
    },
    stop_access_specified_for_stop_with_no_parent_station: {
      severity: "ERROR",
      summary: "A stop that belongs to no station has stop_access.",
    },
  },
  reads: { "stops.txt": ["stop_access", "location_type", "parent_station"] },
  *check({ "stops.txt": stops }) {
    const place = { field: "stop_access" };
    const given = where(stops, "stop_access IS NOT NULL");
    const others = where(given, `${TYPE} <> ${STOP}`);
    const alone = where(given, `${TYPE} = ${STOP} AND parent_station IS NULL`);
    yield faults("stop_access_specified_for_incorrect_location", "stops.txt", others, place);
    yield faults("stop_access_specified_for_stop_with_no_parent_station", "stops.txt", alone, place);
  },
});
