import { fixLetterCase, pl, simplifyShapes, step } from "gtfs-pipeline/schedule";
import { ACRONYMS } from "./_names";

// Apps show the route's number beside the headsign, so "1 TO MESA PARK" would say it twice.
export const destinationHeadsigns = step(
  { description: "Keep only the destination in headsigns", files: ["trips.txt"] },
  (ctx) => {
    const destination = pl.col("trip_headsign").str.replace(/^\d+ TO /, "");
    ctx.datasets["trips.txt"] = ctx.datasets["trips.txt"].withColumn(destination);
  },
);

export const readableHeadsigns = fixLetterCase({
  columns: { "trips.txt": ["trip_headsign"] },
  exceptions: ACRONYMS,
  after: [destinationHeadsigns],
});

export const lighterShapes = simplifyShapes({ tolerance: 1 });
