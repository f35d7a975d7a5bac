import bindings from "gtfs-realtime-bindings";

const { FeedMessage } = bindings.transit_realtime;

export const STOPS_PER_TRIP = 30;
export const DATE = "20260610";
/** 08:00 in the agency's zone, when every trip is under way. */
export const NOW = Date.UTC(2026, 5, 10, 15) / 1000;
const MIDNIGHT = NOW - 8 * 3600;
const ROUTES = 100;

const range = (length: number) => Array.from({ length }, (_, index) => index);
const secondsOf = (trip: number, call: number) => 7.5 * 3600 + (trip % 30) * 60 + call * 120;
const clock = (seconds: number) => new Date(seconds * 1000).toISOString().slice(11, 19);
const table = (header: string, rows: string[]) => `${header}\n${rows.join("\n")}\n`;

export const stopOf = (trip: number, call: number) => `S${(trip % ROUTES) * STOPS_PER_TRIP + call}`;
export const routeOf = (trip: number) => `R${trip % ROUTES}`;
const delayOf = (trip: number, call: number) => (trip % 200) + call;
export const timeOf = (trip: number, call: number) => MIDNIGHT + secondsOf(trip, call) + delayOf(trip, call);

/** One trip in a hundred was last heard of an hour ago. */
export const isStale = (trip: number) => trip % 100 === 1;

export function scheduleFiles(trips: number): Record<string, string> {
  return {
    "agency.txt":
      "agency_id,agency_name,agency_url,agency_timezone\nA,Bench Transit,https://example.com,America/Los_Angeles\n",
    "calendar.txt": table("service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date", [
      "daily,1,1,1,1,1,1,1,20260101,20261231",
    ]),
    "routes.txt": table(
      "route_id,agency_id,route_short_name,route_type",
      range(ROUTES).map((route) => `R${route},A,${route},3`),
    ),
    "stops.txt": table(
      "stop_id,stop_name,stop_lat,stop_lon",
      range(ROUTES * STOPS_PER_TRIP).map((stop) => `S${stop},Stop ${stop},${(37 + stop / 5000).toFixed(4)},-122`),
    ),
    "trips.txt": table(
      "route_id,service_id,trip_id,direction_id",
      range(trips).map((trip) => `${routeOf(trip)},daily,T${trip},${trip % 2}`),
    ),
    "stop_times.txt": table(
      "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
      range(trips).flatMap((trip) =>
        range(STOPS_PER_TRIP).map((call) => {
          const time = clock(secondsOf(trip, call));
          return `T${trip},${time},${time},${stopOf(trip, call)},${call + 1}`;
        }),
      ),
    ),
  };
}

/**
 * A vendor that gives stop ids and delays, and leaves routes, dates, sequences and times to be completed. With `timed`,
 * it gives the times and sequences too. The trip `cancelled` is cancelled instead, and `missing` is left out.
 */
export function vendorFeed(trips: number, { timed = false, cancelled = -1, missing = -1, now = NOW } = {}): Uint8Array {
  const stopTimeUpdate = (trip: number) =>
    range(STOPS_PER_TRIP).map((call) => {
      const event = { delay: delayOf(trip, call), ...(timed && { time: timeOf(trip, call) }) };
      return { stopId: stopOf(trip, call), ...(timed && { stopSequence: call + 1 }), arrival: event, departure: event };
    });
  const entity = range(trips)
    .filter((trip) => trip !== missing)
    .map((trip) => ({
      id: `update-${trip}`,
      tripUpdate: {
        trip: { tripId: `T${trip}`, ...(trip === cancelled && { scheduleRelationship: 3 }) },
        vehicle: { id: `V${trip}` },
        timestamp: isStale(trip) ? now - 3600 : now,
        stopTimeUpdate: trip === cancelled ? [] : stopTimeUpdate(trip),
      },
    }));
  return FeedMessage.encode({ header: { gtfsRealtimeVersion: "2.0", timestamp: now }, entity }).finish();
}
