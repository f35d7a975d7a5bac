import { describe, expect, it } from "vitest";
import {
  addShapeDistances,
  convertDistances,
  createShapes,
  simplifyShapes,
} from "../../../../runtime/schedule/index.js";
import { run } from "../helpers.js";
import { csv, view } from "../timing/support.js";

/** Places are "east,north" in thousandths of a degree at the equator, 111.195 m each, and then perhaps a distance. */
function feedOf(shape: string, stops = "0,0 0,1") {
  const places = (text: string) =>
    text.split(" ").map((place) => {
      const [east, north, distance = ""] = place.split(",");
      return { id: `${east}/${north}`, position: `${Number(north) / 1000},${Number(east) / 1000}`, distance };
    });
  return {
    "trips.txt": csv("route_id,service_id,trip_id,shape_id", "R1,DAILY,T1,line"),
    "stops.txt": csv(
      "stop_id,stop_name,stop_lat,stop_lon",
      ...new Set(places(stops).map((p) => `${p.id},Stop,${p.position}`)),
    ),
    "stop_times.txt": csv(
      "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled",
      ...places(stops).map((p, index) => `T1,08:00:00,08:00:00,${p.id},${index},${p.distance}`),
    ),
    "shapes.txt": csv(
      "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled",
      ...places(shape).map((p, index) => `line,${p.position},${index},${p.distance}`),
    ),
  };
}

const distances = (files: Record<string, string>) =>
  ["shapes.txt", "stop_times.txt"].map((file) => view(files, file, "shape_dist_traveled").join(" "));

describe("addShapeDistances", () => {
  it.each([
    ["a loop", "0,0 0,1 1,1 1,0 0,0", "0,0 1,1 0,0", "0 111.195 222.39 333.585 444.78", "0 222.39 444.78"],
    ["a loop with one stop", "0,0 0,1 0,0", "0,0 0,0", "0 111.195 222.39", "0 222.39"],
    ["out and back", "0,0 0,2 0,0", "0,0 0,1 0,2 0,1 0,0", "0 222.39 444.78", "0 111.195 222.39 333.585 444.78"],
    ["the way back alone", "0,0 0,2 0,0", "0,1.6 0,1 0,0", "0 222.39 444.78", "177.912 333.585 444.78"],
    ["stops past both ends", "0,0 0,1", "0,-0.2 0,-0.1 0,1.1 0,1.2", "0 111.195", "0 0.01 111.185 111.195"],
    ["the 180th meridian", "179999,0 -179999,0", "179999,0 180000,0", "0 222.39", "0 111.195"],
    ["a shape in kilometres", "0,0,0 0,1 0,2,0.22", "0,0 0,0.5 0,2", "0 0.11 0.22", "0 0.055 0.22"],
    ["stops in feet", "0,0 0,1 0,2", "0,0,0 0,0.5 0,2,740", "0 370 740", "0 185 740"],
    ["both, a little apart", "0,0,0 0,4,440", "0,0 0,1 0,2,200 0,3", "0 440", "0 100 200 320"],
    ["a tiny distance", "0,0,0 0,2,0.22", "0,-0.1 0,0 0,2", "0 0.22", "0 0.00001 0.22"],
  ])("measures %s", async (_, shape, stops, ...expected) => {
    const { files, warnings } = await run([addShapeDistances()], feedOf(shape, stops));
    expect([distances(files), warnings]).toEqual([expected, []]);
  });

  it.each([
    ["0,0,0 0,1,120 0,2,110", "0,0 0,2", "skipped 1 shape"],
    ["0,0,0 0,2,222", "0,0,0 0,1,230 0,2", "skipped 1 trip"],
    ["0,0 0,x 0,2", "0,0 0,2", "no valid position"],
  ])("leaves shape %s with stops %s alone", async (shape, stops, warning) => {
    const { changed, warnings } = await run([addShapeDistances()], feedOf(shape, stops));
    expect([changed, JSON.stringify(warnings)]).toEqual([[], expect.stringContaining(warning)]);
  });

  it("warns of a far stop, and of a unit that it cannot use", async () => {
    const { warnings } = await run([addShapeDistances({ unit: "mi" })], feedOf("0,0,0 0,2,222", "0,0 2,1"));
    expect(JSON.stringify(warnings)).toMatch(/distances are in m,.*over 100 m/);
  });
});

describe("convertDistances", () => {
  it("converts both files, and keeps close values apart", async () => {
    const feed = feedOf("0,0,0 0,14.5,1609.344", "0,0 0,1,100 0,1,100.000001");
    const { files, warnings } = await run([convertDistances({ from: "m", to: "km" })], feed);
    expect([distances(files), warnings]).toEqual([["0 1.609344", "- 0.1 0.100000001"], []]);
  });

  it("says when the feed was in another unit", async () => {
    const { warnings } = await run([convertDistances({ from: "mi", to: "m" })], feedOf("0,0,0 0,9,1"));
    expect(JSON.stringify(warnings)).toContain("were in km, not mi");
  });
});

describe("simplifyShapes", () => {
  it.each([
    ["a bend of 4.4 m", "0,0 0.04,1 0,2", "0 2"],
    ["a bend of 5.6 m", "0,0 0.05,1 0,2", "0 1 2"],
    ["a loop", "0,0 0,1 0,2 2,2 0,0", "0 2 3 4"],
    ["a line that doubles back", "0,0 0,1 0,3 0,2 0,4", "0 2 3 4"],
    ["one point", "0,0", "0"],
  ])("keeps what matters of %s", async (_, shape, kept) => {
    const { files } = await run([simplifyShapes({ tolerance: 5 })], feedOf(shape));
    expect(view(files, "shapes.txt", "shape_pt_sequence").join(" ")).toBe(kept);
  });
});

it("createShapes shares a shape between trips with the same stops, and takes no id that exists", async () => {
  const trips = csv("route_id,service_id,trip_id", "R1,DAILY,T1", "R1,DAILY,T2", "R2,DAILY,T3");
  const calls = ["T1,S1,1", "T1,S2,2", "T2,S2,20", "T2,S1,3", "T3,S2,1", "T3,S1,2"];
  const feed = { "trips.txt": trips, "stop_times.txt": csv("trip_id,stop_id,stop_sequence", ...calls) };
  const { files } = await run([createShapes()], feed);
  const [there, same, back] = view(files, "trips.txt", "shape_id");
  expect(same).toBe(there);
  expect(view(files, "shapes.txt", "shape_id", "shape_pt_lat")).toEqual([
    `${there} 37.7`,
    `${there} 37.71`,
    `${back} 37.71`,
    `${back} 37.7`,
  ]);
  const again = await run([createShapes()], { ...feed, "shapes.txt": files["shapes.txt"] });
  expect(view(again.files, "trips.txt", "shape_id")).toEqual([`${there}_2`, `${there}_2`, `${back}_2`]);
});

it.each([
  [() => simplifyShapes({ tolerance: -1 }), "tolerance must be a number of metres"],
  [() => simplifyShapes({ tolerence: 1 } as never), 'Did you mean "tolerance"'],
  [() => addShapeDistances({ unit: "miles" as never }), 'unit must be "m", "km", "mi" or "ft"'],
  [() => convertDistances({ from: "m" } as never), "convertDistances: to must be"],
  [() => convertDistances(undefined as never), "convertDistances: from must be"],
])("refuses a wrong argument at load: %#", (create, message) => {
  expect(create).toThrow(message);
});
