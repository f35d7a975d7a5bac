import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import { formatTime, parseTime } from "../../gtfs/service-day.js";
import type { FeedEntity } from "../codec.js";
import type { RealtimeContext } from "../context.js";
import { type IdRewrite, rewriteIds } from "../ids.js";
import { has } from "../presence.js";
import { scheduleIds } from "../schedule-ids.js";
import { callIndexOf, timetableOf } from "../timetable.js";
import { isExtraTrip } from "../unknown-trips.js";
import type { CallPlan } from "./call-plan.js";
import { type Carried, carryTo } from "./carry.js";

const { TripDescriptor, TripUpdate } = bindings.transit_realtime;
const { SKIPPED } = TripUpdate.StopTimeUpdate.ScheduleRelationship;
const { REPLACEMENT, DUPLICATED } = TripDescriptor.ScheduleRelationship;

/** Marks a call that goes, so that the walker treats it as it does any removed stop. */
const GONE = "\0gone";

/** May give no plan for a trip whose calls stay as they are, unless its update names a stop that goes. */
export type Planner = (tripId: string, losesStop: boolean) => CallPlan | undefined;

type Context = Pick<RealtimeContext, "schedule"> & { feed: { entity: FeedEntity[] } };

/** Rewrites a feed's ids, and keeps right what hangs on a trip's calls. Saying that no stop goes saves a pass. */
export function follow({ feed, schedule }: Context, rewrite: IdRewrite, planner: Planner, mayLoseStops = true): void {
  const isGone = ({ stopId }: { stopId?: string | null }): boolean => !!stopId && rewrite("stop", stopId) === null;
  const prepare = (trip: rt.ITripDescriptor | null | undefined, losesStop: boolean): CallPlan | undefined => {
    if (!trip?.tripId || isExtraTrip(trip)) return undefined;
    const tripId = rewrite("trip", trip.tripId);
    if (tripId === null) return undefined;
    // A trip that moved to another route outlives its old one.
    const lostRoute = trip.routeId && rewrite("route", trip.routeId) === null;
    if (lostRoute && scheduleIds(schedule, "trip").has(tripId)) delete trip.routeId;
    const hasOwnCalls = trip.modifiedTrip || trip.scheduleRelationship === REPLACEMENT;
    return hasOwnCalls ? undefined : planner(trip.tripId, losesStop);
  };
  for (const { tripUpdate, vehicle, tripModifications } of timetableOf(schedule).available ? feed.entity : []) {
    const losesStop = mayLoseStops && (tripUpdate?.stopTimeUpdate?.some(isGone) ?? false);
    const updatePlan = tripUpdate && prepare(tripUpdate.trip, losesStop);
    if (updatePlan) followUpdate(tripUpdate, updatePlan, rewrite);
    const vehiclePlan = vehicle && prepare(vehicle.trip, false);
    if (vehiclePlan) followVehicle(vehicle, vehiclePlan, rewrite);
    if (tripModifications) followModifications(tripModifications, planner, rewrite);
  }
  rewriteIds(feed, (kind, id) => (id === GONE ? null : rewrite(kind, id)));
}

interface Place {
  /** Among the trip's calls. A half for one between two of them, and undefined if there is no telling. */
  position: number | undefined;
  isGone: boolean;
  /** The stop_sequence to give instead. */
  sequence?: number | undefined;
}

function placeOf(
  stop: { stopId?: string | null | undefined; stopSequence: number | undefined },
  after: number,
  { trip, sequences, hasOldIds, hasGaps }: CallPlan,
  rewrite: IdRewrite,
): Place {
  const newId = stop.stopId ? rewrite("stop", stop.stopId) : undefined;
  const stopId = hasOldIds ? stop.stopId : (newId ?? stop.stopId);
  const { stopSequence } = stop;
  const bySequence = stopSequence === undefined ? -1 : callIndexOf(trip, stop, after);
  // Some vendors count calls in their own way, so a stop that the trip does serve outweighs a sequence.
  const byStop = stopId && trip.calls[bySequence]?.stopId !== stopId ? callIndexOf(trip, { stopId }, after) : -1;
  const index = byStop === -1 ? bySequence : byStop;
  if (index !== -1) {
    const sequence = sequences[index];
    const isGone = newId === null || sequence === undefined;
    return { position: index, isGone, sequence: index === bySequence ? sequence : undefined };
  }
  if (stopSequence === undefined) return { position: undefined, isGone: newId === null };
  const position = trip.calls.findLastIndex(({ sequence }) => sequence < stopSequence) + 0.5;
  return { position, isGone: newId === null || (!stopId && hasGaps === true) };
}

function followUpdate(tripUpdate: rt.ITripUpdate, plan: CallPlan, rewrite: IdRewrite): void {
  const updates: rt.TripUpdate.IStopTimeUpdate[] = [];
  let carried: Carried | undefined;
  let last = -1;
  const handOver = (before: number): void => {
    const next = carried ? plan.sequences.findIndex((sequence, index) => index > last && sequence !== undefined) : -1;
    if (!carried || next === -1 || next >= before) return;
    updates.push(...successor(tripUpdate.trip, carried, next, plan, rewrite));
    carried = undefined;
  };
  for (const update of tripUpdate.stopTimeUpdate ?? []) {
    const stopSequence = has(update, "stopSequence") ? Number(update.stopSequence) : undefined;
    const { position, isGone, sequence } = placeOf({ stopId: update.stopId, stopSequence }, last, plan, rewrite);
    if (position !== undefined) {
      handOver(position);
      last = Math.floor(position);
    }
    // A delay passes through a skipped stop, and ends at any other update.
    if (update.scheduleRelationship !== SKIPPED) {
      carried =
        isGone && position !== undefined ? { update: { ...update }, call: plan.trip.calls[position] } : undefined;
    }
    if (isGone) update.stopId = GONE;
    else if (sequence !== undefined) update.stopSequence = sequence;
    updates.push(update);
  }
  handOver(Number.POSITIVE_INFINITY);
  tripUpdate.stopTimeUpdate = updates;
  moveStart(tripUpdate.trip, plan);
}

/** The update, if there is anything to say, that takes over at a call from one that goes. */
function successor(
  descriptor: rt.ITripDescriptor,
  carried: Carried,
  index: number,
  { timetable, trip, sequences, hasOldIds }: CallPlan,
  rewrite: IdRewrite,
): rt.TripUpdate.IStopTimeUpdate[] {
  const { startDate, startTime, scheduleRelationship } = descriptor;
  const originNear = (time: number): number | undefined =>
    scheduleRelationship === DUPLICATED
      ? undefined
      : timetable.runOf({ tripId: trip.id, startDate, startTime }, time)?.origin;
  const call = trip.calls[index];
  const update = call && carryTo(call, carried, originNear);
  if (!call || !update) return [];
  update.stopSequence = sequences[index];
  const survivesRewrite = hasOldIds || rewrite("stop", call.stopId) === call.stopId;
  if (carried.update.stopId && call.stopId && survivesRewrite) update.stopId = call.stopId;
  return [update];
}

function followVehicle(vehicle: rt.IVehiclePosition, plan: CallPlan, rewrite: IdRewrite): void {
  const stopSequence = has(vehicle, "currentStopSequence") ? Number(vehicle.currentStopSequence) : undefined;
  const { isGone, sequence } = placeOf({ stopId: vehicle.stopId, stopSequence }, -1, plan, rewrite);
  if (isGone) vehicle.stopId = GONE;
  else if (sequence !== undefined) vehicle.currentStopSequence = sequence;
  moveStart(vehicle.trip, plan);
}

/** One selector serves all the selected trips, so it stays only where they agree on its new sequence. */
function followModifications(detour: rt.ITripModifications, planner: Planner, rewrite: IdRewrite): void {
  const tripIds = detour.selectedTrips?.flatMap((selected) => selected.tripIds ?? []) ?? [];
  const plans = tripIds.filter((id) => rewrite("trip", id) !== null).map((id) => planner(id, false));
  const selectors = detour.modifications?.flatMap((change) => [change.startStopSelector, change.endStopSelector]);
  for (const selector of selectors ?? []) {
    if (!selector || !has(selector, "stopSequence")) continue;
    const stop = { stopId: selector.stopId, stopSequence: Number(selector.stopSequence) };
    const places = plans.map((plan) => plan && placeOf(stop, -1, plan, rewrite));
    const [sequence, other] = new Set(places.map((place) => place?.sequence ?? stop.stopSequence));
    if (other !== undefined || places.some((place) => place?.isGone)) selector.stopId = GONE;
    else if (sequence !== undefined) selector.stopSequence = sequence;
  }
}

function moveStart(descriptor: rt.ITripDescriptor | null | undefined, { trip, startsLater }: CallPlan): void {
  const start = startsLater && descriptor?.startTime ? parseTime(descriptor.startTime) : undefined;
  if (!descriptor || !startsLater || start === undefined) return;
  if (trip.frequencies.length > 0 || start === trip.start) descriptor.startTime = formatTime(start + startsLater);
}
