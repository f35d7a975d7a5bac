import { claimId } from "../../../gtfs/claim-id.js";
import type { Feed } from "../../../gtfs/feed.js";
import { definedIds } from "../../../gtfs/ids.js";
import { cells, texts } from "../../../gtfs/sequences.js";
import { filterRows, isAmong, rowCount } from "../../../gtfs/table.js";
import type { StepContext } from "../../../pipeline/step.js";
import { appendRows, editCells, recordsOf, tableFrom, tableOf } from "../columns.js";
import { haveAgencyInCommon } from "./agencies.js";

const LEG_RULES = "fare_leg_rules.txt";
const ROUTE_NETWORK = { file: "routes.txt", field: "network_id" };
const NETWORKS = [{ file: "networks.txt", field: "network_id" }, ROUTE_NETWORK];

/** Before the feeds are compared: gives them one way to name networks, and ties leg rules to their own feed's routes. */
export function alignNetworks(first: Feed, added: Feed, warn: StepContext["warn"]): void {
  const feeds = [first, added];
  const useFiles = feeds.some((feed) => feed.has("networks.txt") || feed.has("route_networks.txt"));
  if (useFiles) for (const feed of feeds) moveNetworksToFiles(feed);
  if (feeds.every((feed) => feed.hasRows(LEG_RULES))) {
    const [own, theirs] = feeds.map((feed) => feed.columns(LEG_RULES).includes("rule_priority"));
    if (own !== theirs)
      warn(`only one ${LEG_RULES} has rule_priority, which changes what the other's empty cells match`);
  }
  if (haveAgencyInCommon(first, added)) return;
  const taken = new Set(feeds.flatMap((feed) => [...definedIds(feed, NETWORKS)]));
  for (const feed of feeds) {
    if (!texts(tableOf(feed, LEG_RULES), "network_id").includes("")) continue;
    enrolRoutes(feed, claimId(texts(tableOf(feed, "agency.txt"), "agency_id")[0] || "network", taken), useFiles);
    spellOutNetworks(feed);
  }
  const transfers = feeds.flatMap((feed) =>
    recordsOf(feed, "fare_transfer_rules.txt", ["from_leg_group_id", "to_leg_group_id"]),
  );
  if (feeds.every((feed) => feed.hasRows(LEG_RULES)) && transfers.some((rule) => Object.values(rule).includes(""))) {
    warn("fare_transfer_rules.txt has rules with an empty leg group, which now match the other agency's legs too");
  }
}

/** GTFS forbids routes.network_id beside networks.txt. */
function moveNetworksToFiles(feed: Feed): void {
  if (!feed.columns("routes.txt").includes("network_id")) return;
  const routes = recordsOf(feed, "routes.txt", ["network_id", "route_id"]);
  feed.setTable("routes.txt", tableOf(feed, "routes.txt").drop("network_id"));
  listInNetworks(feed, routes);
}

/** Skips routes that are in a network already. */
function listInNetworks(feed: Feed, routes: readonly { network_id: string; route_id: string }[]): void {
  const listed = definedIds(feed, [{ file: "route_networks.txt", field: "route_id" }]);
  const known = definedIds(feed, NETWORKS);
  const fresh = routes.filter((route) => route.network_id && !listed.has(route.route_id));
  const networks = [...new Set(fresh.map((route) => route.network_id))].filter((id) => !known.has(id));
  const members = fresh.map((route) => [route.network_id, route.route_id]);
  const definitions = networks.map((id) => [id, ""]);
  appendRows(feed, "networks.txt", tableFrom(["network_id", "network_name"], definitions));
  appendRows(feed, "route_networks.txt", tableFrom(["network_id", "route_id"], members));
}

/** Puts the routes that are in no network into this one. */
function enrolRoutes(feed: Feed, network_id: string, useFiles: boolean): void {
  const routes = recordsOf(feed, "routes.txt", ["route_id"]).map((route) => ({ ...route, network_id }));
  if (useFiles) listInNetworks(feed, routes);
  else editCells(feed, "routes.txt", "network_id", (cell) => cell || network_id);
}

/** An empty network_id matches every network or, without rule_priority, every one that no rule names. */
function spellOutNetworks(feed: Feed): void {
  const rules = tableOf(feed, LEG_RULES);
  const named = new Set(rules.columns.includes("rule_priority") ? [] : texts(rules, "network_id"));
  const networks = [...definedIds(feed, NETWORKS)].filter((id) => !named.has(id));
  const fields = [...new Set([...rules.columns, "network_id"])];
  const rows = recordsOf(feed, LEG_RULES, fields);
  const keyOf = (rule: Record<string, string>): string =>
    JSON.stringify(Object.entries(rule).filter(([field]) => /_id$/.test(field) && field !== "leg_group_id"));
  const explicit = new Set(rows.map(keyOf));
  const spelt = rows.flatMap((rule): Record<string, string>[] =>
    rule.network_id
      ? [rule]
      : networks.map((network_id) => ({ ...rule, network_id })).filter((copy) => !explicit.has(keyOf(copy))),
  );
  const cells = spelt.map((rule) => fields.map((field) => rule[field] ?? ""));
  feed.setTable(LEG_RULES, tableFrom(fields, cells));
}

/** The routes and fares of one of the two feeds, by their ids in the merged one. */
export interface FareScope {
  fares: ReadonlySet<string>;
  routes: ReadonlySet<string>;
}

/** A fare without rules holds on all routes of its agency. Where the other feed adds some, it gets rules for its own. */
export function confineFares(merged: Feed, scope: FareScope): void {
  const ruled = definedIds(merged, [{ file: "fare_rules.txt", field: "fare_id" }]);
  const routes = recordsOf(merged, "routes.txt", ["route_id", "agency_id"]);
  const rules = recordsOf(merged, "fare_attributes.txt", ["fare_id", "agency_id"])
    .filter(({ fare_id }) => scope.fares.has(fare_id) && !ruled.has(fare_id))
    .flatMap((fare) => {
      const reached = routes.filter(({ agency_id }) => !fare.agency_id || !agency_id || agency_id === fare.agency_id);
      const own = reached.filter(({ route_id }) => scope.routes.has(route_id));
      return own.length < reached.length ? own.map(({ route_id }) => [fare.fare_id, route_id]) : [];
    });
  appendRows(merged, "fare_rules.txt", tableFrom(["fare_id", "route_id"], rules));
}

/** Of two leg rules with one key only the first feed's stays, which can take the last rule of a leg group away. */
export function dropTransfersOfLostGroups(merged: Feed, groupsBefore: ReadonlySet<string>): void {
  const kept = definedIds(merged, [{ file: LEG_RULES, field: "leg_group_id" }]);
  for (const field of ["from_leg_group_id", "to_leg_group_id"]) {
    const rules = tableOf(merged, "fare_transfer_rules.txt");
    const valid = texts(rules, field).filter((id) => kept.has(id) || !groupsBefore.has(id));
    if (valid.length === rowCount(rules)) continue;
    merged.setTable("fare_transfer_rules.txt", filterRows(rules, isAmong(cells(rules, field), valid)));
  }
}
