import type { Feed } from "../../gtfs/feed.js";
import { definedIds } from "../../gtfs/ids.js";
import { isAmong } from "../../gtfs/table.js";
import { Cascade, type CascadeContext } from "../cascade/index.js";
import { SERVICE_ID, TRIP_ID } from "./columns.js";

/** The services by whose days a booking rule counts its notice. */
export function noticeServices(feed: Feed): Set<string> {
  return definedIds(feed, [{ file: "booking_rules.txt", field: "prior_notice_service_id" }]);
}

/**
 * Removes services whose days are of no more interest. One that a booking rule counts by loses only its trips, since
 * notice is given on earlier days than the ride.
 */
export function retireServices(feed: Feed, context: CascadeContext, ids: readonly string[]): void {
  if (ids.length === 0) return;
  const needed = noticeServices(feed);
  const cascade = new Cascade(feed, context);
  const services = feed.column(TRIP_ID.file, SERVICE_ID.field);
  if (services) cascade.removeRows(TRIP_ID.file, isAmong(services, ids));
  const unneeded = ids.filter((id) => !needed.has(id));
  cascade.remove(SERVICE_ID, unneeded).finish();
}
