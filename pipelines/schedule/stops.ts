import { pl, removeRows, renameIds, step } from "gtfs-pipeline/schedule";
import { titleCase } from "./_text";

// No trip calls at it, so there is nothing to cascade.
export const dropTestStops = removeRows("stops.txt", { stop_name: /^TEST\b/ });

export const stopIdsAsSigned = renameIds("stops.txt", "stop_id", (id) => id.replace(/^VND_/, ""), {
  after: [dropTestStops],
});

export const readableStopNames = step(
  { description: "Write stop names in mixed case", files: ["stops.txt"], after: [dropTestStops] },
  (ctx) => {
    const stops = ctx.datasets["stops.txt"];
    const names = stops.getColumn("stop_name").toArray().map(titleCase);
    ctx.datasets["stops.txt"] = stops.withColumn(pl.Series("stop_name", names));
  },
);
