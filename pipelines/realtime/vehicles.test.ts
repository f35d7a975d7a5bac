import assert from "node:assert/strict";
import { test } from "node:test";
import { runRealtime } from "gtfs-pipeline/testing";
import { fleetNumberLabels, speedInMetresPerSecond } from "./vehicles";

test("36 km/h is 10 m/s, and a bus that reports no speed is given none", async () => {
  const place = { latitude: 33, longitude: -113 };
  const { entities } = await runRealtime(speedInMetresPerSecond, [
    { vehicle: { position: { ...place, speed: 36 } } },
    { vehicle: { position: place } },
  ]);
  assert.deepEqual(
    entities.map(({ vehicle }) => vehicle?.position?.speed),
    [10, undefined],
  );
});

test("positions and predictions both carry the number on the bus", async () => {
  const vehicle = { label: "JFT_BUS_0101" };
  const { entities } = await runRealtime(fleetNumberLabels, [
    { vehicle: { vehicle } },
    { tripUpdate: { trip: { tripId: "T1" }, vehicle } },
  ]);
  assert.equal(entities[0]?.vehicle?.vehicle?.label, "101");
  assert.equal(entities[1]?.tripUpdate?.vehicle?.label, "101");
});
