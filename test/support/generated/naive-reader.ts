import { parse } from "csv-parse/sync";

type Files = Record<string, string>;

const SERVICE = ["calendar.service_id", "calendar_dates.service_id"];
const NETWORK = ["networks.network_id", "routes.network_id"];
const pair = (table: string, name: string) => [`${table}.from_${name}`, `${table}.to_${name}`];

/** Written apart from the product's reference table, so that a slip in that one shows. Each is [definitions, uses]. */
const REFERENCES: [string[], string[]][] = [
  [["agency.agency_id"], ["routes.agency_id", "fare_attributes.agency_id", "attributions.agency_id"]],
  [
    ["stops.stop_id"],
    [
      "stops.parent_station",
      "stop_times.stop_id",
      "stop_areas.stop_id",
      "location_group_stops.stop_id",
      ...["transfers", "pathways", "fare_leg_join_rules"].flatMap((table) => pair(table, "stop_id")),
    ],
  ],
  [["stops.zone_id"], ["fare_rules.origin_id", "fare_rules.destination_id", "fare_rules.contains_id"]],
  [["levels.level_id"], ["stops.level_id"]],
  [
    ["routes.route_id"],
    [
      "trips.route_id",
      "fare_rules.route_id",
      "route_networks.route_id",
      "attributions.route_id",
      ...pair("transfers", "route_id"),
    ],
  ],
  [
    ["trips.trip_id"],
    ["stop_times.trip_id", "frequencies.trip_id", "attributions.trip_id", ...pair("transfers", "trip_id")],
  ],
  [["shapes.shape_id"], ["trips.shape_id"]],
  [SERVICE, ["trips.service_id", "timeframes.service_id"]],
  [["calendar.service_id"], ["booking_rules.prior_notice_service_id"]],
  [["location_groups.location_group_id"], ["stop_times.location_group_id", "location_group_stops.location_group_id"]],
  [["locations.id"], ["stop_times.location_id"]],
  [["booking_rules.booking_rule_id"], ["stop_times.pickup_booking_rule_id", "stop_times.drop_off_booking_rule_id"]],
  [["fare_attributes.fare_id"], ["fare_rules.fare_id"]],
  [["rider_categories.rider_category_id"], ["fare_products.rider_category_id"]],
  [["fare_media.fare_media_id"], ["fare_products.fare_media_id"]],
  [["fare_products.fare_product_id"], ["fare_leg_rules.fare_product_id", "fare_transfer_rules.fare_product_id"]],
  [["fare_leg_rules.leg_group_id"], pair("fare_transfer_rules", "leg_group_id")],
  [["timeframes.timeframe_group_id"], pair("fare_leg_rules", "timeframe_group_id")],
  [["areas.area_id"], ["stop_areas.area_id", ...pair("fare_leg_rules", "area_id")]],
  [NETWORK, ["fare_leg_rules.network_id", ...pair("fare_leg_join_rules", "network_id")]],
  [["networks.network_id"], ["route_networks.network_id"]],
];

const RECORD_KEYS: Record<string, string[]> = {
  agency: ["agency_id"],
  stops: ["stop_id"],
  routes: ["route_id"],
  trips: ["trip_id"],
  stop_times: ["trip_id", "stop_sequence"],
  pathways: ["pathway_id"],
  levels: ["level_id"],
  attributions: ["attribution_id"],
};

/** A file's rows, by a CSV parser that is not the product's. None for a file that is missing. */
export function rowsOf(files: Files, file: string): Record<string, string>[] {
  return parse(files[file] ?? "", {
    columns: true,
    bom: true,
    skip_empty_lines: true,
    relax_quotes: true,
    record_delimiter: ["\r\n", "\n"],
  });
}

/** Each distinct value that refers to nothing, as `table.column=value`. */
export function danglingReferences(files: Files): string[] {
  const tables = new Map([["locations", JSON.parse(files["locations.geojson"] ?? "{}").features ?? []]]);
  const rows = (table: string) => tables.get(table) ?? tables.set(table, rowsOf(files, `${table}.txt`)).get(table);
  const values = (column: string): string[] => {
    const [table, name] = column.split(".");
    return [...new Set<string>(rows(table).map((row) => String(row[name] ?? "")))].filter(Boolean);
  };

  const ids = REFERENCES.flatMap(([definitions, uses]) => {
    const defined = new Set(definitions.flatMap(values));
    return uses.flatMap((use) => values(use).flatMap((value) => (defined.has(value) ? [] : [`${use}=${value}`])));
  });
  const records = rows("translations").flatMap(({ table_name, record_id, record_sub_id }) => {
    const [key, subKey] = RECORD_KEYS[table_name] ?? [];
    const isFound = rows(table_name).some(
      (row) => row[key] === record_id && (!subKey || row[subKey] === record_sub_id),
    );
    return !record_id || !key || isFound ? [] : [`translations.${table_name}=${record_id}`];
  });
  return [...ids, ...records];
}
