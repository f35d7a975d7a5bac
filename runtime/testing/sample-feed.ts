import type { FeedFiles, FeedOverrides } from "./feed.js";

const SAMPLE: FeedFiles = {
  "agency.txt": `
    agency_id,agency_name,agency_url,agency_timezone
    A1,Sample Transit,https://transit.example.org,Etc/UTC
  `,
  "stops.txt": `
    stop_id,stop_name,stop_lat,stop_lon
    S1,First Street,45.50,-122.60
    S2,Second Street,45.51,-122.60
    S3,Third Street,45.52,-122.60
  `,
  "routes.txt": `
    route_id,agency_id,route_short_name,route_long_name,route_type
    R1,A1,1,Northbound,3
    R2,A1,2,Southbound,3
  `,
  "calendar.txt": `
    service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
    DAILY,1,1,1,1,1,1,1,20250101,20351231
  `,
  "trips.txt": `
    route_id,service_id,trip_id,trip_headsign
    R1,DAILY,T1,Third Street
    R2,DAILY,T2,First Street
  `,
  "stop_times.txt": `
    trip_id,arrival_time,departure_time,stop_id,stop_sequence
    T1,08:00:00,08:00:00,S1,1
    T1,08:05:00,08:05:00,S2,2
    T1,08:10:00,08:10:00,S3,3
    T2,09:00:00,09:00:00,S3,1
    T2,09:05:00,09:05:00,S2,2
    T2,09:10:00,09:10:00,S1,3
  `,
};

/**
 * A small valid schedule: trip T1 of route R1 calls at S1, S2 and S3 every day, and T2 of R2 comes back. Each override
 * takes the place of a whole file.
 *
 * @example sampleFeed({ "transfers.txt": [{ from_stop_id: "S1", to_stop_id: "S2", transfer_type: 0 }] })
 */
export function sampleFeed(overrides: FeedOverrides = {}): FeedFiles {
  const files = Object.entries({ ...SAMPLE, ...overrides });
  return Object.fromEntries(files.flatMap(([file, table]) => (table === null ? [] : [[file, table]])));
}
