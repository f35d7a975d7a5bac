export { completeFromSchedule } from "./complete-from-schedule.js";
export { matchTrips } from "./match-trips.js";
