import type { EnvironmentView } from "../../contract.js";

/** A list, as a pod's `/api` gives it. */
export interface Listing<Row> {
  total: number;
  results: Row[];
}

export function servesSchedule({ revisions }: EnvironmentView): boolean {
  return revisions.some(({ role, pod }) => role === "live" && pod?.schedule);
}
