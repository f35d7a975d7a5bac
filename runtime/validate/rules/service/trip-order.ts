import pl, { type Expr } from "nodejs-polars";

// Stop times come sorted by trip and sequence, so a shift finds a row's neighbour without a window or a join.

/** Whether the row above (1) or below (-1) belongs to the same trip. Never null. */
export function continuesTrip(side: 1 | -1): Expr {
  const trip = pl.col("trip_id");
  return trip.eq(trip.shift(side)).fillNull(false);
}

export const startsTrip = (): Expr => continuesTrip(1).not();

export const endsTrip = (): Expr => continuesTrip(-1).not();
