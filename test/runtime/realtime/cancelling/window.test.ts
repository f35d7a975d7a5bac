import { expect, it } from "vitest";
import { parseWindow } from "../../../../runtime/realtime/cancelling/window.js";

it.each([
  ["an ordinary time", "2026-05-04T09:30", "2026-05-04T16:30Z"],
  ["a time that the clocks jump over", "2026-03-08T02:30", "2026-03-08T10:30Z"],
  ["a time just after they jump", "2026-03-08T03:00", "2026-03-08T10:00Z"],
  ["a time that they show twice", "2026-11-01T01:30", "2026-11-01T08:30Z"],
  ["a time just after they go back", "2026-11-01T02:00", "2026-11-01T10:00Z"],
])("a window that starts at %s in Los Angeles", (_, from, utc) => {
  expect(parseWindow({ from }, "cancelTrips")("America/Los_Angeles").from).toBe(Date.parse(utc) / 1000);
});
