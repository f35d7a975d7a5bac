import { servedStops, serviceIds } from "./network.js";
import type { Row, Sketch } from "./sketch.js";

export function addFares(sketch: Sketch): void {
  addFareAttributes(sketch);
  addFareProducts(sketch);
}

function addFareAttributes(sketch: Sketch): void {
  const zone = () => sketch.pick(sketch.values("stops", "zone_id"));
  const rules: (() => Row)[] = [
    () => ({ route_id: sketch.pick(sketch.values("routes", "route_id")) }),
    () => ({ origin_id: zone(), destination_id: zone() }),
    () => ({ contains_id: zone() }),
  ];
  for (const fare_id of sketch.ids(1, 3)) {
    const agency_id = sketch.pick(sketch.values("agency", "agency_id"));
    const price = { price: `${fare_id}.50`, currency_type: "USD" };
    sketch.add("fare_attributes", { fare_id, ...price, payment_method: 0, transfers: "", agency_id });
    const rule = sketch.pick(rules);
    for (const _ of sketch.ids(fare_id === "1" ? 1 : 0, 2)) sketch.add("fare_rules", { fare_id, ...rule() });
  }
}

function addFareProducts(sketch: Sketch): void {
  // A feed may name its networks in routes.txt or in files of their own, but not in both.
  const hasNetworkFiles = sketch.perhaps();
  for (const [index, route] of sketch.rows("routes").entries()) {
    const network_id = String(index < 2 ? index + 1 : sketch.between(1, 2));
    if (!hasNetworkFiles) route.network_id = network_id;
    else sketch.add("route_networks", { network_id, route_id: route.route_id });
  }
  for (const id of ["1", "2"]) {
    if (hasNetworkFiles) sketch.add("networks", { network_id: id, network_name: `Network ${id}` });
    sketch.add("areas", { area_id: id, area_name: `Area ${id}` });
    for (const { stop_id } of sketch.some(servedStops(sketch), 1)) sketch.add("stop_areas", { area_id: id, stop_id });
    const hours = { start_time: "06:00:00", end_time: "09:00:00" };
    sketch.add("timeframes", { timeframe_group_id: id, ...hours, service_id: sketch.pick(serviceIds(sketch)) });
    sketch.add("rider_categories", {
      rider_category_id: id,
      rider_category_name: `Rider ${id}`,
      is_default_fare_category: Number(id === "1"),
    });
    sketch.add("fare_media", { fare_media_id: id, fare_media_name: `Card ${id}`, fare_media_type: 2 });
    sketch.add("fare_products", {
      fare_product_id: id,
      rider_category_id: id,
      fare_media_id: id,
      amount: `${id}.00`,
      currency: "USD",
    });
    const narrowing = sketch.pick<Row>([
      {},
      { from_area_id: id, to_area_id: "1" },
      { from_timeframe_group_id: id, to_timeframe_group_id: "2" },
    ]);
    sketch.add("fare_leg_rules", { leg_group_id: id, network_id: id, ...narrowing, fare_product_id: id });
  }
  const { stop_id } = sketch.pick(servedStops(sketch));
  sketch.add("fare_leg_join_rules", {
    from_network_id: "1",
    to_network_id: "2",
    from_stop_id: stop_id,
    to_stop_id: stop_id,
  });
  sketch.add("fare_transfer_rules", {
    from_leg_group_id: "1",
    to_leg_group_id: "2",
    fare_transfer_type: 0,
    fare_product_id: "1",
  });
}
