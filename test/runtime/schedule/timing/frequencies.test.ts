import { expect, it } from "vitest";
import { expandFrequencies } from "../../../../runtime/schedule/index.js";
import { run } from "../helpers.js";
import { csv, view } from "./support.js";

const expand = (windows: string[], others = {}) =>
  run([expandFrequencies()], {
    "frequencies.txt": csv("trip_id,start_time,end_time,headway_secs,exact_times", ...windows),
    ...others,
  });
const TWICE = "T3,06:00:00,07:00:00,1800,1";

it("joins windows, leaves out their ends, and marks inexact runs", async () => {
  const { files } = await expand(["T3,24:00:00,24:00:01,600,0", "T3,23:00:00,24:00:00,1800,1"]);
  expect(view(files, "stop_times.txt", "trip_id", "arrival_time", "timepoint").slice(5)).toEqual([
    "T2 09:10:00 1",
    "T3_230000 23:00:00 1",
    "T3_230000 23:07:00 1",
    "T3_233000 23:30:00 1",
    "T3_233000 23:37:00 1",
    "T3_240000 24:00:00 0",
    "T3_240000 24:07:00 0",
  ]);
  expect(files["frequencies.txt"]).toBeUndefined();
});

it("counts from the first departure, and keeps empty times empty", async () => {
  const { files } = await expand(["T3,00:00:00,00:20:00,600,1"], {
    "stop_times.txt": csv(
      "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
      "T3,10:09:00,10:09:00,S4,10",
      "T3,,,S1,3",
      "T3,09:58:00,10:00:00,S2,2",
    ),
  });
  expect(view(files, "stop_times.txt", "arrival_time", "departure_time")).toEqual([
    ...["00:00:00 00:00:00", "- -", "00:09:00 00:09:00"],
    ...["00:08:00 00:10:00", "- -", "00:19:00 00:19:00"],
  ]);
});

it.each([
  [300, ["T3_060000 B", "T3_060000_2 -", "T3_060500 -"]],
  [420, ["T3_060000 B", "T3_060000_2 B", "T3_060700 B"]],
])("avoids ids that exist, and keeps a block only if a vehicle can make it: every %i s", async (headway, trips) => {
  const { files } = await expand([`T3,06:00:00,06:10:00,${headway},1`], {
    "trips.txt": csv(
      "route_id,service_id,trip_id,block_id",
      "R1,DAILY,T1,",
      "R1,DAILY,T2,",
      "R2,DAILY,T3_060000,B",
      "R2,DAILY,T3,B",
    ),
  });
  expect(view(files, "trips.txt", "trip_id", "block_id").slice(2)).toEqual(trips);
});

it("carries transfers, attributions and translations over to the runs", async () => {
  const { files } = await expand([TWICE, "T1,05:30:00,06:10:00,900,1"], {
    "transfers.txt": csv(
      "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type",
      "S2,S2,,T3,1",
      ",,T1,T3,4",
      ",,T3,T2,4",
    ),
    "attributions.txt": csv("attribution_id,trip_id,organization_name,is_operator", "a,T3,Buses,1"),
    "translations.txt": csv(
      "table_name,field_name,language,translation,record_id,record_sub_id",
      "stop_times,stop_headsign,fr,Ici,T3,1",
      "attributions,organization_name,fr,Cars,a,",
      "stops,stop_name,fr,Gare,T3,",
    ),
  });
  expect(view(files, "transfers.txt", "from_trip_id", "to_trip_id")).toEqual([
    ...["- T3_060000", "- T3_063000"],
    ...["T1_054500 T3_060000", "T1_060000 T3_063000"],
    "T3_063000 T2",
  ]);
  expect(view(files, "attributions.txt", "attribution_id", "trip_id")).toEqual([
    "a_T3_060000 T3_060000",
    "a_T3_063000 T3_063000",
  ]);
  expect(view(files, "translations.txt", "record_id")).toEqual([
    "T3_060000",
    "T3_063000",
    "a_T3_060000",
    "a_T3_063000",
    "T3",
  ]);
});

it.each(["06:00:00,07:00:00,0", "06:00:00,07:00:00,", "07:00:00,06:00:00,60", "six,07:00:00,60"])(
  "leaves whole a template with the window %s",
  async (window) => {
    const { files, warnings } = await expand([TWICE, "T1,08:00:00,09:00:00,600,1", `T1,${window},1`]);
    expect(view(files, "frequencies.txt", "trip_id")).toEqual(["T1", "T1"]);
    expect(view(files, "trips.txt", "trip_id")).toEqual(["T1", "T2", "T3_060000", "T3_063000"]);
    expect(JSON.stringify(warnings)).toContain("left 1 trip");
  },
);
