import pl, { type DataFrame, type Expr } from "nodejs-polars";
import { at } from "../gtfs/at.js";
import { ROW } from "./rule.js";

/**
 * The rows' positions once those of each id are together and in sequence. Ids stay in the order in which they first
 * appear. Undefined if the rows are so already.
 */
export function sequenceOrder(keys: DataFrame, [id, sequence]: readonly string[]): Uint32Array | undefined {
  if (!id || !sequence || keys.height < 2) return undefined;
  const starts = keys.select(pl.col(id).filter(startsRun(pl.col(id), pl.col(sequence)))).toSeries(0);
  if (starts.nUnique() === starts.length) return undefined;
  const places = pl.col(sequence).fillNull(0);
  const runs = keys
    .lazy()
    .filter(startsRun(pl.col(id), places))
    .select(
      pl.col(ROW).alias("start"),
      pl.col(ROW).shift(-1).fillNull(keys.height).cast(pl.UInt32).alias("end"),
      pl.col(ROW).min().over(id).alias("group"),
    )
    .sort({ by: "group", maintainOrder: true })
    .collectSync();
  return merge(runs, numbers(keys.select(places), sequence));
}

/** A run is a stretch of rows that have one id and are in sequence. */
function startsRun(ids: Expr, places: Expr): Expr {
  return ids
    .neq(ids.shift(1))
    .fillNull(true)
    .or(places.lt(places.shift(1)));
}

/** In most files few ids have more than one run, and only those need sorting. */
function merge(runs: DataFrame, places: ArrayLike<number>): Uint32Array {
  const [starts, ends, groups] = [numbers(runs, "start"), numbers(runs, "end"), numbers(runs, "group")];
  const order = new Uint32Array(places.length);
  const byPlace = (a: number, b: number): number => at(places, a) - at(places, b) || a - b;
  let [filled, groupStart] = [0, 0];
  for (let run = 0; run < groups.length; run++) {
    for (let row = at(starts, run), end = at(ends, run); row < end; row++) order[filled++] = row;
    if (groups[run + 1] === groups[run]) continue;
    if (groups[run - 1] === groups[run]) order.subarray(groupStart, filled).sort(byPlace);
    groupStart = filled;
  }
  return order;
}

function numbers(table: DataFrame, column: string): ArrayLike<number> {
  return table.getColumn(column).rechunk().toTypedArray();
}
