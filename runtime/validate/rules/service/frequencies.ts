import pl from "nodejs-polars";
import { faults, rule } from "../../rule.js";
import { continuesTrip } from "./trip-order.js";

export const frequencyOverlaps = rule({
  codes: {
    overlapping_frequency: { severity: "ERROR", summary: "A trip's headway starts before its previous one has ended." },
  },
  reads: { "frequencies.txt": ["trip_id", "start_time", "end_time"] },
  *check({ "frequencies.txt": frequencies }) {
    if (frequencies.height < 2) return;
    const overlapping = frequencies
      .dropNulls()
      .sort(["trip_id", "start_time", "end_time"])
      .filter(pl.col("start_time").lt(pl.col("end_time").shift(1)).and(continuesTrip(1)));
    yield faults("overlapping_frequency", "frequencies.txt", overlapping, {
      field: "start_time",
      details: ["trip_id"],
    });
  },
});
