/** Service dates of June 2030 in Los Angeles start at these instants. The 3rd is a Monday. */
const MONDAY = 1906700400;
export const at = (hours) => MONDAY + Math.round(hours * 3600);

export const schedule = (zone = "America/Los_Angeles") => ({
  "agency.txt": [{ agency_id: "a", agency_timezone: zone }],
  "routes.txt": "route_id\nR\nF",
  "stops.txt": "stop_id\nA\nB\nC",
  "calendar.txt": `
    service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
    all,1,1,1,1,1,1,1,20300101,20301231
    week,1,1,1,1,1,0,0,20300101,20301231
    end,0,0,0,0,0,1,1,20300101,20301231
  `,
  "trips.txt": `
    trip_id,route_id,service_id,direction_id
    day,R,all,1
    back,R,all,0
    early,R,all,0
    first,R,all,0
    late,R,all,0
    owl,R,week,0
    weekendOwl,R,end,0
    loop,R,all,
    exact,F,all,0
    headway,F,all,1
    flex,F,all,
  `,
  "frequencies.txt": `
    trip_id,start_time,end_time,headway_secs,exact_times
    exact,06:00:00,09:00:00,1800,1
    headway,06:00:00,09:00:00,600,
  `,
  // Out of order, and with sequences that sort differently as text.
  "stop_times.txt": `
    trip_id,stop_id,stop_sequence,arrival_time,departure_time
    day,C,10,08:30:00,
    loop,A,4,10:45:00,10:45:00
    day,A,0,7:59:00,8:00:00
    back,C,1,08:00:00,08:00:00
    day,B,9,,
    early,A,1,01:30:00,01:30:00
    first,A,1,00:05:00,00:05:00
    late,A,1,23:50:00,23:50:00
    late,B,2,24:20:00,24:20:00
    owl,A,1,25:30:00,25:30:00
    owl,B,2,26:00:00,26:00:00
    weekendOwl,A,1,25:30:00,25:30:00
    loop,A,1,10:00:00,10:00:00
    loop,B,2,10:15:00,10:15:00
    loop,C,3,10:30:00,10:30:00
    exact,A,1,01:00:00,01:00:00
    exact,B,2,01:20:00,01:20:00
    headway,A,1,00:00:00,00:00:00
    headway,B,2,00:20:00,00:20:00
    flex,,1,,
  `,
});
