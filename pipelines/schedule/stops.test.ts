import assert from "node:assert/strict";
import { test } from "node:test";
import { runSchedule } from "gtfs-pipeline/testing";
import { dropTestStops, readableStopNames, stopIdsAsSigned, wheelchairBoarding } from "./stops";

test("the test stop goes, and the others read as their signs do", async () => {
  const result = await runSchedule([dropTestStops, stopIdsAsSigned, readableStopNames], {
    "stops.txt": `
      stop_id,stop_name
      VND_1102,MAIN ST & 1ST AVE
      VND_1104,VA CLINIC
      VND_1106,TESTERMAN RD
      VND_9999,TEST STOP DO NOT USE
    `,
  });
  assert.deepEqual(result.rows("stops.txt"), [
    { stop_id: "1102", stop_name: "Main St & 1st Ave" },
    { stop_id: "1104", stop_name: "VA Clinic" },
    { stop_id: "1106", stop_name: "Testerman Rd" },
  ]);
  assert.equal(result.idMappings("stops.txt", "stop_id").VND_9999, null);
});

test("a stop that was not surveyed makes no promise, and a surveyed one that is gone gets a warning", async () => {
  const result = await runSchedule(wheelchairBoarding, {
    "stops.txt": [{ stop_id: "1104" }, { stop_id: "1203" }, { stop_id: "1500" }],
  });
  assert.deepEqual(result.column("stops.txt", "wheelchair_boarding"), ["1", "2", "0"]);
  assert.match(result.warnings.join(), /the feed lacks: 1000, /);
});
