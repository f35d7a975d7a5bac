import { expect, test } from "vitest";
import {
  featureCollection,
  routeFeatures,
  shapeFeatures,
  stopFeatures,
  tripFeatures,
} from "../../../../runtime/analysis/index.js";
import { BEND, bentFeed, csv, shapes } from "./bent-feed.js";

const feed = await bentFeed();
const ids = (features, field) => [...features].map(({ properties }) => properties[field]);
const lines = (features) => [...features].map(({ geometry }) => geometry?.coordinates);

test("a stop is a point with its typed cells, or has no geometry", () => {
  const { features, bbox } = featureCollection(stopFeatures(feed));
  expect(bbox).toEqual([0, 0, 0.01, 0.01]);
  expect(features[1].geometry).toEqual({ type: "Point", coordinates: [0.01, 0] });
  expect(features[4]).toEqual({
    type: "Feature",
    geometry: null,
    properties: { stop_id: "007", location_type: 3, parent_station: "HUB" },
  });
});

test("a route has its stops with their stations, its shapes and its trips", () => {
  expect(ids(stopFeatures(feed, { routeIds: ["R2"] }), "stop_id")).toEqual(["A", "C", "HUB"]);
  expect(ids(shapeFeatures(feed, { routeIds: ["R1"] }), "shape_id")).toEqual(["BEND"]);
  expect(ids(shapeFeatures(feed, { routeIds: ["R2"] }), "shape_id")).toEqual([]);
  expect(ids(tripFeatures(feed, { routeIds: ["R2", "none"] }), "trip_id")).toEqual(["BACK"]);
});

test("a trip follows its shape in sequence, or else its stops", () => {
  expect(lines(tripFeatures(feed))).toEqual([BEND, [BEND[3], BEND[0]]]);
});

test("a tolerance drops the points that bend the line less", () => {
  const drawn = (tolerance) => lines(shapeFeatures(feed, { tolerance }))[0];
  expect([1, 1000, 0].map(drawn)).toEqual([[BEND[0], BEND[2], BEND[3]], [BEND[0], BEND[3]], BEND]);
});

test("a route draws a line once for both directions, and has no geometry without trips", async () => {
  const twoWay = await bentFeed({
    "trips.txt": csv(
      "route_id,service_id,trip_id,shape_id",
      "R1,DAILY,OUT,BEND",
      "R1,DAILY,X,REVERSE",
      "R1,DAILY,BACK,GONE",
    ),
    "shapes.txt": shapes({ BEND, REVERSE: [...BEND.toReversed(), ["east", 91]] }),
  });
  expect([...routeFeatures(twoWay)].map(({ geometry }) => geometry)).toEqual([
    { type: "MultiLineString", coordinates: [BEND, [BEND[3], BEND[0]]] },
    null,
  ]);
});

test.each([
  ["between two points", [0.009, 0.002, 0.011, 0.003], ["R1"]],
  ["on the diagonal", [0.004, 0.004, 0.006, 0.006], ["R2"]],
  ["inside the bend", [0.007, 0.001, 0.008, 0.002], []],
])("a box %s holds the lines that pass through it", (_, bbox, expected) => {
  expect(ids(routeFeatures(feed, { bbox }), "route_id")).toEqual(expected);
});

test("a line is cut at the 180th meridian, and a box may span it", async () => {
  const fiji = await bentFeed({
    "shapes.txt": shapes({
      BEND: [
        [179, -16],
        [-179, -18],
      ],
    }),
  });
  expect(lines(shapeFeatures(fiji, { bbox: [179.5, -20, -179.5, -10] }))).toEqual([
    [
      [
        [179, -16],
        [180, -17],
      ],
      [
        [-180, -17],
        [-179, -18],
      ],
    ],
  ]);
  expect([...shapeFeatures(fiji, { bbox: [-10, -20, 10, -10] })]).toEqual([]);
});

test.each([{ routeIds: "R1" }, { tripIds: [1] }, { bbox: [0, 1, 1, 0] }, { tolerance: -1 }])(
  "%j is refused by name",
  (options) => {
    expect(() => [...tripFeatures(feed, options)]).toThrow(`${Object.keys(options)} must be`);
  },
);
