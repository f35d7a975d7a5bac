import { tinySchedule } from "./feeds.js";

export const [MONDAY, SATURDAY] = ["20260105", "20260110"];

const FILES = {
  "stops.txt": `stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
S1,First Street,37.7000,-122.4000,,
S2,Hub South,37.7100,-122.4000,,HUB
S3,Hub North,37.7200,-122.4000,,HUB
S4,Fourth Street,37.7100,-122.4100,,
HUB,Hub,37.7150,-122.4000,1,
`,
  "trips.txt": `route_id,service_id,trip_id,direction_id
R1,WEEK,OWL,1
R1,WEEK,DAY,0
R2,SAT,LOOP,
`,
  "stop_times.txt": `trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled
OWL,23:30:00,23:30:00,S3,1,0
OWL,25:00:00,25:00:00,S1,2,2.4
DAY,8:20:00,8:20:00,S3,30,2.4
DAY,7:50:00,7:50:00,S1,10,0
DAY,,,S2,20,1.2
LOOP,00:00:00,00:00:00,S2,1,
LOOP,00:10:00,00:10:00,S4,2,
`,
  "frequencies.txt": "trip_id,start_time,end_time,headway_secs\nLOOP,10:00:00,11:00:00,1200\n",
  "calendar.txt": `service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
WEEK,1,1,1,1,1,0,0,20260101,20260131
SAT,0,0,0,0,0,1,0,20260101,20260131
`,
  "calendar_dates.txt": "service_id,date,exception_type\nWEEK,20260107,2\n",
};

/**
 * January 2026. On weekdays but the 7th, R1 has a trip with an untimed stop and one that ends after midnight. On
 * Saturdays, R2 runs three times by frequencies.txt.
 */
export function weekSchedule(overrides = {}) {
  return tinySchedule({ ...FILES, ...overrides });
}
