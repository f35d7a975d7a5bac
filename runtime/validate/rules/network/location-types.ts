import type { DataFrame } from "nodejs-polars";
import { where } from "../../frames.js";

export const STOP = 0;
export const STATION = 1;
export const ENTRANCE = 2;
export const NODE = 3;
export const BOARDING_AREA = 4;

/** A row's location type, in SQL. An empty cell means a stop. */
export const TYPE = `COALESCE(location_type, ${STOP})`;

export function ofType(stops: DataFrame, ...types: number[]): DataFrame {
  return where(stops, `${TYPE} IN (${types.join(", ")})`);
}
