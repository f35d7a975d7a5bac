import { expect, test } from "vitest";
import { decodeFeed, feedToJson } from "../../../runtime/realtime/codec.js";
import { tinyRealtime } from "../../support/feeds.js";

test("JSON has the reference's names, plain numbers, and only the fields that are present", () => {
  const json = feedToJson(decodeFeed(tinyRealtime({ timestamp: 1700000000 }), "tiny"));
  expect(json.header).toEqual({ gtfs_realtime_version: "2.0", incrementality: "FULL_DATASET", timestamp: 1700000000 });
  expect(json.entity[0].trip_update.stop_time_update[1]).toEqual({
    stop_sequence: 3,
    stop_id: "S3",
    arrival: { delay: 0 },
  });
  expect(json.entity[1].vehicle.position).toEqual({ latitude: 37.705, longitude: -122.4 });
});

test.each([
  ["", "it is empty"],
  ["\n<!DOCTYPE html><html></html>", "it is an HTML or XML page"],
  ['{"header": {}}', "it is JSON"],
  ["PK\x03\x04rest", "it is a zip file"],
  [tinyRealtime().subarray(0, 40), "it is damaged or cut off"],
])("what is no feed is named for what it is (%#)", (content, cause) => {
  expect(() => decodeFeed(Buffer.from(content), "tu.pb")).toThrow(`tu.pb is not a GTFS-Realtime feed: ${cause}`);
});
