import { pl, step } from "gtfs-pipeline/schedule";
import { titleCase } from "./_text";

// Apps show the route's number beside the headsign, so "1 TO MESA PARK" would say it twice.
export const destinationHeadsigns = step(
  { description: "Keep only the destination in headsigns", files: ["trips.txt"] },
  (ctx) => {
    const trips = ctx.datasets["trips.txt"];
    const headsigns: string[] = trips.getColumn("trip_headsign").toArray();
    const destinations = headsigns.map((headsign) => titleCase(headsign.replace(/^\d+ TO /, "")));
    ctx.datasets["trips.txt"] = trips.withColumn(pl.Series("trip_headsign", destinations));
  },
);
