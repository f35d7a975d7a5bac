import assert from "node:assert/strict";
import { test } from "node:test";
import { runSchedule } from "gtfs-pipeline/testing";
import { destinationHeadsigns, readableHeadsigns } from "./trips";

test("a headsign loses the route's number, and no other", async () => {
  const headsigns = ["2 TO JFCC NORTH CAMPUS", "4TH ST", ""];
  const result = await runSchedule([destinationHeadsigns, readableHeadsigns], {
    "trips.txt": headsigns.map((trip_headsign, trip_id) => ({ trip_id, trip_headsign })),
  });
  assert.deepEqual(result.column("trips.txt", "trip_headsign"), ["JFCC North Campus", "4th St", ""]);
});
