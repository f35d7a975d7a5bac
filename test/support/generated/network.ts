import type { Row, Sketch } from "./sketch.js";

const NAMES = ["Alder", "Birch", "Cedar", "Dogwood, East", "Érable", 'The "Firs"', "Ginkgo", "Hazel", "Ivy", "Juniper"];
const WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

const clock = (minutes: number) =>
  `${[Math.floor(minutes / 60), minutes % 60].map((n) => String(n).padStart(2, "0")).join(":")}:00`;
const place = (index: number) => ({
  stop_lat: (37.7 + index / 200).toFixed(4),
  stop_lon: (-122.4 - (index % 3) / 200).toFixed(4),
});

/** The stops and platforms that a trip may serve. */
export const servedStops = (sketch: Sketch): Row[] => sketch.rows("stops").filter((stop) => stop.location_type === 0);

export function addNetwork(sketch: Sketch): void {
  for (const agency_id of sketch.ids(1, 2)) {
    const agency = { agency_name: `Agency ${agency_id}`, agency_url: "https://transit.example.org" };
    sketch.add("agency", { agency_id, ...agency, agency_timezone: "America/Los_Angeles" });
  }
  addStops(sketch);
  addServices(sketch);
  for (const route_id of sketch.ids(2, 4)) addRoute(sketch, route_id);
  addTransfers(sketch);
}

function addStops(sketch: Sketch): void {
  for (const [index, stop_id] of sketch.ids(5, 9).entries()) {
    const stop = { stop_name: NAMES[index], ...place(index) };
    const zone_id = String(sketch.between(1, 3));
    if (index !== 1 && sketch.between(0, 5) < 5) {
      sketch.add("stops", { stop_id, ...stop, location_type: 0, zone_id });
      continue;
    }
    const [parent_station, level_id, entrance] = [`station-${stop_id}`, stop_id, `door-${stop_id}`];
    sketch.add("levels", { level_id, level_index: -1 });
    sketch.add("stops", { stop_id: parent_station, ...stop, location_type: 1 });
    sketch.add("stops", { stop_id: entrance, ...stop, location_type: 2, parent_station });
    for (const platform of [stop_id, `${stop_id}b`]) {
      sketch.add("stops", { stop_id: platform, ...stop, location_type: 0, zone_id, parent_station, level_id });
      const area = sketch.perhaps() ? `${platform}-front` : undefined;
      if (area) sketch.add("stops", { stop_id: area, ...stop, location_type: 4, parent_station: platform });
      const ends = { from_stop_id: entrance, to_stop_id: area ?? platform };
      sketch.add("pathways", { pathway_id: platform, ...ends, pathway_mode: 1, is_bidirectional: 1 });
    }
  }
}

function addServices(sketch: Sketch): void {
  for (const service_id of sketch.ids(2, 4)) {
    const [start_date, end_date] = sketch.pick([
      ["20260101", "20261231"],
      ["20250101", "20251231"],
      ["20260301", "20260630"],
    ]);
    const byDatesAlone = service_id === "2";
    const days = sketch.some(WEEKDAYS, 1);
    const flags = Object.fromEntries(WEEKDAYS.map((day) => [day, Number(days.includes(day))]));
    if (!byDatesAlone) sketch.add("calendar", { service_id, ...flags, start_date, end_date });
    for (const date of sketch.some([start_date, end_date], Number(byDatesAlone))) {
      sketch.add("calendar_dates", { service_id, date, exception_type: byDatesAlone ? 1 : sketch.between(1, 2) });
    }
  }
}

function addRoute(sketch: Sketch, route_id: string): void {
  const agency_id = sketch.pick(sketch.values("agency", "agency_id"));
  sketch.add("routes", {
    route_id,
    agency_id,
    route_short_name: route_id,
    route_long_name: `${sketch.pick(NAMES)} Line`,
    route_type: 3,
  });
  const outbound = sketch.some(
    servedStops(sketch).filter(({ stop_id }) => !String(stop_id).endsWith("b")),
    2,
  );
  const otherPlatform = (stop: Row) =>
    servedStops(sketch).find(({ stop_id }) => stop_id === `${stop.stop_id}b`) ?? stop;
  const patterns = [
    sketch.between(0, 3) === 3 ? [...outbound, outbound[0]] : outbound,
    outbound.toReversed().map(otherPlatform),
  ];

  for (const [direction_id, stops] of patterns.slice(0, sketch.between(1, 2)).entries()) {
    const shape_id = route_id === "1" || sketch.perhaps() ? String(sketch.values("shapes", "shape_id").length + 1) : "";
    for (const [index, { stop_lat, stop_lon }] of shape_id ? stops.entries() : []) {
      sketch.add("shapes", { shape_id, shape_pt_lat: stop_lat, shape_pt_lon: stop_lon, shape_pt_sequence: index });
    }
    for (const _ of sketch.ids(1, 2)) addTrip(sketch, { route_id, direction_id, shape_id }, stops);
  }
}

function addTrip(sketch: Sketch, trip: Row, stops: Row[]): void {
  const trip_id = String(sketch.rows("trips").length + 1);
  const service_id = sketch.pick(serviceIds(sketch));
  sketch.add("trips", { trip_id, service_id, ...trip, trip_headsign: stops.at(-1).stop_name });
  const start = sketch.pick([6, 9, 17, 23, 25]) * 60 + sketch.between(0, 59);
  for (const [index, { stop_id }] of stops.entries()) {
    const isTimed = index === 0 || index === stops.length - 1 || sketch.between(0, 3) < 3;
    const time = isTimed ? clock(start + index * 6) : "";
    const times = { arrival_time: time, departure_time: time, timepoint: Number(isTimed) };
    sketch.add("stop_times", { trip_id, ...times, stop_id, stop_sequence: index * 5 });
  }
  if (trip_id === "2" || sketch.between(0, 6) === 6) {
    const window = { start_time: clock(start), end_time: clock(start + 60) };
    sketch.add("frequencies", { trip_id, ...window, headway_secs: 1200, exact_times: sketch.between(0, 1) });
  }
}

export function serviceIds(sketch: Sketch): string[] {
  return [...new Set(["calendar", "calendar_dates"].flatMap((table) => sketch.values(table, "service_id")))];
}

function addTransfers(sketch: Sketch): void {
  const routeOf = (call: Row) => sketch.rows("trips").find(({ trip_id }) => trip_id === call.trip_id).route_id;
  for (const _ of sketch.ids(1, 4)) {
    const [from, to] = [sketch.pick(sketch.rows("stop_times")), sketch.pick(sketch.rows("stop_times"))];
    const narrowing = sketch.pick<Row>([
      {},
      { from_route_id: routeOf(from), to_route_id: routeOf(to) },
      { from_trip_id: from.trip_id, to_trip_id: to.trip_id },
    ]);
    sketch.add("transfers", {
      from_stop_id: from.stop_id,
      to_stop_id: to.stop_id,
      ...narrowing,
      transfer_type: 2,
      min_transfer_time: 600,
    });
  }
}

/** The files that speak about the others. */
export function addRemarks(sketch: Sketch): void {
  const publisher = { feed_publisher_name: "Vendor", feed_publisher_url: "https://vendor.example.org" };
  sketch.add("feed_info", { ...publisher, feed_lang: "en", feed_version: "1" });
  const subjects = [
    ["agency", "agency_id", "agency_name"],
    ["routes", "route_id", "route_long_name"],
    ["trips", "trip_id", "trip_headsign"],
  ];
  for (const [index, [table, id]] of subjects.entries()) {
    const subject = { [id]: sketch.pick(sketch.values(table, id)) };
    sketch.add("attributions", {
      attribution_id: index + 1,
      ...subject,
      organization_name: "Operator",
      is_operator: 1,
    });
  }
  const french = { language: "fr", translation: "En français" };
  for (const [table_name, id, field_name] of [
    ...subjects,
    ["stops", "stop_id", "stop_name"],
    ["attributions", "attribution_id", "organization_name"],
  ]) {
    sketch.add("translations", {
      table_name,
      field_name,
      ...french,
      record_id: sketch.pick(sketch.values(table_name, id)),
    });
  }
  const call = sketch.pick(sketch.rows("stop_times"));
  const record = { record_id: call.trip_id, record_sub_id: call.stop_sequence };
  sketch.add("translations", { table_name: "stop_times", field_name: "stop_headsign", ...french, ...record });
  sketch.add("translations", { table_name: "stops", field_name: "stop_name", ...french, field_value: NAMES[0] });
}
