import bindings, { type transit_realtime as rt } from "gtfs-realtime-bindings";
import { type Fault, fault, isGiven, type RuleContext } from "./fault.js";
import { checkServedStop, checkTrip, isNewTrip, TripStatus } from "./references.js";
import { checkUnit, secondsOf } from "./timestamps.js";

type StopUpdate = rt.TripUpdate.IStopTimeUpdate;
/** A trip's stop ids by stop_sequence, where the schedule has a say in them. */
type Calls = ReadonlyMap<number, string> | undefined;

const { SKIPPED, NO_DATA } = bindings.transit_realtime.TripUpdate.StopTimeUpdate.ScheduleRelationship;
const EVENTS = ["arrival", "departure"] as const;

const pathOf = (index: number): string => `trip_update.stop_time_update[${index}]`;

export function* checkTripUpdate(update: rt.ITripUpdate, context: RuleContext): Iterable<Fault> {
  const { trip } = update;
  const stops = update.stopTimeUpdate ?? [];
  const status = trip.scheduleRelationship;
  const runs = status !== TripStatus.CANCELED && status !== TripStatus.DELETED;
  yield* checkTrip("trip_update.trip", trip, context);
  if (!trip.tripId && !trip.modifiedTrip) yield fault("W006", "trip_update.trip.trip_id");
  if (runs && !update.vehicle?.id) yield fault("W002", "trip_update.vehicle.id");
  if (runs && status !== TripStatus.DUPLICATED && stops.length === 0 && !isGiven(update.delay)) {
    yield fault("E041", "trip_update.stop_time_update", null, { tripId: trip.tripId });
  }

  const hasOwnStops = isNewTrip(trip) || status === TripStatus.REPLACEMENT || isGiven(trip.modifiedTrip);
  const calls = trip.tripId && !hasOwnStops ? context.schedule.calls.get(trip.tripId) : undefined;
  for (const [index, stop] of stops.entries()) {
    const path = pathOf(index);
    yield* checkServedStop(`${path}.stop_id`, stop.stopId, context);
    yield* checkServedStop(
      `${path}.stop_time_properties.assigned_stop_id`,
      stop.stopTimeProperties?.assignedStopId,
      context,
    );
    yield* checkCall(path, stop, calls);
    yield* checkEvents(path, stop);
  }
  yield* checkRepeats(stops, calls);
  yield* checkOrder(stops, calls);
  yield* checkTimesAdvance(stops);
}

function* checkCall(path: string, stop: StopUpdate, calls: Calls): Iterable<Fault> {
  const { stopId, stopSequence } = stop;
  if (!stopId && !isGiven(stopSequence)) yield fault("E040", `${path}.stop_sequence`);
  if (!calls || !isGiven(stopSequence)) return;
  const scheduledStopId = calls.get(stopSequence);
  if (scheduledStopId === undefined) yield fault("E051", `${path}.stop_sequence`, stopSequence);
  if (stopId && scheduledStopId && stopId !== scheduledStopId && stopId !== stop.stopTimeProperties?.assignedStopId) {
    yield fault("E045", `${path}.stop_id`, stopId, { stopSequence, scheduledStopId });
  }
}

function* checkEvents(path: string, stop: StopUpdate): Iterable<Fault> {
  const status = stop.scheduleRelationship;
  const needsPrediction = status !== SKIPPED && status !== NO_DATA;
  if (needsPrediction && !stop.arrival && !stop.departure) yield fault("E043", `${path}.arrival`);
  for (const name of EVENTS) {
    const event = stop[name];
    if (!event) continue;
    const prediction = event.time ?? event.delay;
    if (status === NO_DATA && isGiven(prediction)) yield fault("E042", `${path}.${name}`, Number(prediction));
    if (needsPrediction && !isGiven(prediction)) yield fault("E044", `${path}.${name}.time`);
    yield* checkUnit(`${path}.${name}.time`, event.time);
  }
  const [arrivalTime, departure] = [secondsOf(stop.arrival?.time), secondsOf(stop.departure?.time)];
  if (arrivalTime && departure && departure < arrivalTime) {
    yield fault("E025", `${path}.departure.time`, departure, { arrivalTime });
  }
}

function* checkRepeats(stops: StopUpdate[], calls: Calls): Iterable<Fault> {
  const isScheduled = ({ stopSequence, stopId }: StopUpdate): boolean => calls?.get(stopSequence ?? -1) === stopId;
  for (const [index, stop] of stops.entries()) {
    const previous = stops[index - 1];
    if (!previous) continue;
    const sameSequence = isGiven(stop.stopSequence) && stop.stopSequence === previous.stopSequence;
    if (sameSequence) yield fault("E036", `${pathOf(index)}.stop_sequence`, stop.stopSequence);
    const callsTwice = !sameSequence && isScheduled(stop) && isScheduled(previous);
    if (stop.stopId && stop.stopId === previous.stopId && !callsTwice) {
      yield fault("E037", `${pathOf(index)}.stop_id`, stop.stopId);
    }
  }
}

/** One fault a trip: what follows the first update that is out of place says nothing new. */
function* checkOrder(stops: StopUpdate[], calls: Calls): Iterable<Fault> {
  let previousStopSequence = -1;
  for (const [index, { stopSequence, stopId }] of stops.entries()) {
    const sequence = stopSequence ?? findSequence(calls, stopId, previousStopSequence);
    if (sequence === undefined) continue;
    if (sequence < previousStopSequence) {
      const field = isGiven(stopSequence) ? "stop_sequence" : "stop_id";
      yield fault("E002", `${pathOf(index)}.${field}`, stopSequence ?? stopId, { previousStopSequence });
      return;
    }
    previousStopSequence = sequence;
  }
}

/** A loop calls at a stop more than once: the next such call is meant, if there is one. */
function findSequence(calls: Calls, stopId: StopUpdate["stopId"], after: number): number | undefined {
  if (!calls || !stopId) return undefined;
  const sequences = [...calls].flatMap(([sequence, id]) => (id === stopId ? [sequence] : [])).sort((a, b) => a - b);
  return sequences.find((sequence) => sequence > after) ?? sequences.at(-1);
}

/** Equal times pass, since stops that are close together share a minute in many schedules. */
function* checkTimesAdvance(stops: StopUpdate[]): Iterable<Fault> {
  let previousTime = 0;
  for (const [index, stop] of stops.entries()) {
    if (stop.scheduleRelationship === SKIPPED || stop.scheduleRelationship === NO_DATA) continue;
    const events = EVENTS.flatMap((name) => {
      const time = secondsOf(stop[name]?.time);
      return time ? [{ name, time }] : [];
    });
    const early = events.find(({ time }) => time < previousTime);
    if (early) yield fault("E022", `${pathOf(index)}.${early.name}.time`, early.time, { previousTime });
    if (events.length > 0) previousTime = Math.max(...events.map(({ time }) => time));
  }
}
