import { describe, expect, it } from "vitest";
import { ask, iso, seconds } from "./town.js";

const alert = (id, selector, rest = {}) => ({ id, alert: { informedEntity: [selector], ...rest } });

const ALERTS = [
  alert("station", { stopId: "HUB" }),
  alert("platform", { stopId: "P1" }),
  alert("route", { routeId: "R1" }),
  alert("inbound", { routeId: "R2", directionId: 1 }),
  alert("route-at-stop", { routeId: "R2", stopId: "A" }),
  alert("trip", { trip: { tripId: "NORTH" } }),
  alert("agency", { agencyId: "A1" }),
  alert("other-agency", { agencyId: "A2" }),
  alert("trams", { routeType: 0 }),
  alert("later", { stopId: "A" }, { activePeriod: [{ start: seconds("12:00") }] }),
];

const get = async (path, entities = ALERTS) => (await ask(path, iso("08:00"), entities)).body;
const ids = (alerts) => alerts.map(({ id }) => id);

describe("alerts", () => {
  it.each([
    ["A/departures", ["route", "route-at-stop", "agency"]],
    ["A/departures?route_id=R1", ["route", "agency"]],
    ["A/departures?at=2026-01-05T12:00&route_id=R1", ["route", "agency", "later"]],
    ["B/departures", ["route", "agency"]],
    ["HUB/departures", ["station", "platform", "inbound", "trip", "agency"]],
    ["HUB/departures?direction_id=0", ["station", "platform", "trip", "agency"]],
    ["P2/departures", ["station", "inbound", "agency"]],
  ])("come with %s", async (path, expected) => {
    expect(ids((await get(`/api/stops/${path}`)).alerts)).toEqual(expected);
  });

  it.each([
    ["", ids(ALERTS)],
    ["active=false", ["later"]],
    ["route_id=R1", ["route", "agency", "later"]],
    ["route_id=R2&direction_id=1", ["station", "platform", "inbound", "route-at-stop", "agency"]],
    ["stop_id=P2", ["station", "inbound", "agency"]],
  ])("are listed for ?%s", async (query, expected) => {
    expect(ids((await get(`/api/alerts?${query}`)).results)).toEqual(expected);
  });

  it("have names, and texts in the language asked for", async () => {
    const headerText = { translation: [{ text: "Desvío", language: "es" }, { text: "Detour" }] };
    const entities = [alert("a", { routeId: "R1", stopId: "B" }, { headerText, effect: "DETOUR" })];
    expect((await get("/api/alerts", entities)).results).toMatchObject([
      { header_text: "Detour", effect: "DETOUR", informed_entity: [{ route_short_name: "1", stop_name: "Birch" }] },
    ]);
    expect((await get("/api/alerts?lang=es-MX", entities)).results[0].header_text).toBe("Desvío");
  });
});
