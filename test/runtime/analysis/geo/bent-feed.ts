import { analyzeZip } from "../../../../runtime/analysis/index.js";
import { tinySchedule } from "../../../support/feeds.js";

export const csv = (...lines) => `${lines.join("\n")}\n`;

export const shapes = (lines) =>
  csv(
    "shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence",
    ...Object.entries(lines).flatMap(([id, line]) => line.map((point, index) => `${id},${point},${index}`).reverse()),
  );

export const stopTimes = (...rows) => csv("trip_id,arrival_time,departure_time,stop_id,stop_sequence", ...rows);

/** East from A to B, and then as far north to C. At the equator, a degree is as long either way. */
export const BEND = [
  [0, 0],
  [0.005, 0],
  [0.01, 0],
  [0.01, 0.01],
];

/** Trip OUT of route R1 follows the bend and waits at B. BACK has no shape, and goes straight from C to A. */
export const bentSchedule = (overrides = {}) =>
  tinySchedule({
    "stops.txt": csv(
      "stop_id,stop_name,stop_lon,stop_lat,location_type,parent_station",
      "A,West,0,0,0,HUB",
      "B,Corner,0.01,0,,",
      "C,North,0.01,0.01,,",
      "HUB,Station,0,0,1,",
      "007,,,,3,HUB",
    ),
    "trips.txt": csv("route_id,service_id,trip_id,direction_id,shape_id", "R1,DAILY,OUT,0,BEND", "R2,DAILY,BACK,1,"),
    "stop_times.txt": stopTimes(
      "OUT,08:00:00,08:00:00,A,1",
      "OUT,08:10:00,08:12:00,B,2",
      "OUT,08:32:00,08:32:00,C,3",
      "BACK,23:50:00,23:50:00,C,1",
      "BACK,24:30:00,24:30:00,A,2",
    ),
    "shapes.txt": shapes({ BEND }),
    ...overrides,
  });

export const bentFeed = async (overrides = {}) => analyzeZip(await bentSchedule(overrides));
