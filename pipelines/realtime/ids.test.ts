import assert from "node:assert/strict";
import { test } from "node:test";
import { runRealtime, runSchedule } from "gtfs-pipeline/testing";
import { stableRouteIds } from "../schedule/routes";
import { followScheduleIds } from "./ids";

for (const routeId of ["1-208", "1-209"]) {
  test(`the vendor's route ${routeId} is route 1 in both feeds`, async () => {
    const schedule = await runSchedule(stableRouteIds, { "routes.txt": [{ route_id: routeId }] });
    const { entities } = await runRealtime(followScheduleIds, [{ vehicle: { trip: { routeId } } }], { schedule });
    assert.deepEqual(schedule.column("routes.txt", "route_id"), ["1"]);
    assert.equal(entities[0]?.vehicle?.trip?.routeId, "1");
  });
}
