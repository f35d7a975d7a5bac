import { expect, test } from "vitest";
import { step } from "../../../runtime/realtime/index.js";
import { alert, runRealtime, tripUpdate, vehicle } from "../../../runtime/testing/index.js";

test("entities have the given fields and no others, zeros included", async () => {
  const { entities } = await runRealtime(
    step({}, () => {}),
    [
      tripUpdate({
        tripId: "T1",
        stops: [
          { stopSequence: 0, arrival: { delay: 0 } },
          { stopId: "S2", scheduleRelationship: "SKIPPED" },
        ],
      }),
      vehicle({ id: "v", vehicleId: "7", currentStatus: "INCOMING_AT", timestamp: "1970-01-01T02:00+01:00" }),
      alert({ header: { en: "Closed" }, selectors: [{ tripId: "T1" }], effect: "DETOUR" }),
    ],
  );
  expect(entities).toEqual([
    {
      id: "1",
      tripUpdate: {
        trip: { tripId: "T1" },
        stopTimeUpdate: [
          { stopSequence: 0, arrival: { delay: 0 } },
          { stopId: "S2", scheduleRelationship: 1 },
        ],
      },
    },
    { id: "v", vehicle: { vehicle: { id: "7" }, currentStatus: 0, timestamp: 3600 } },
    {
      id: "3",
      alert: {
        headerText: { translation: [{ text: "Closed", language: "en" }] },
        informedEntity: [{ trip: { tripId: "T1" } }],
        effect: 4,
      },
    },
  ]);
});

test.each([
  [{ trip_id: "T1" }, 'tripUpdate: has no field "trip_id". Did you mean "tripId"?'],
  [{ scheduleRelationship: "CANCELLED" }, 'Did you mean "CANCELED"?'],
  [{ stops: [{ arrival: { time: "08:00" } }] }, "tripUpdate.stops[0].arrival.time: must be an ISO time"],
  [{ timestamp: 1906704000000 }, "seconds since 1970"],
])("a slip is named: %j", (literal, message) => {
  expect(() => tripUpdate(literal as never)).toThrow(message);
});
