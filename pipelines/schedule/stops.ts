import { addRows, fixLetterCase, pl, removeStops, renameIds, step } from "gtfs-pipeline/schedule";
import survey from "../data/stop-survey.json";
import { ACRONYMS } from "./_names";

export const dropTestStops = removeStops({ stop_name: /^TEST\b/ });

export const stopIdsAsSigned = renameIds("stops.txt", "stop_id", (id) => id.replace(/^VND_/, ""), {
  after: [dropTestStops],
});

export const readableStopNames = fixLetterCase({ columns: { "stops.txt": ["stop_name"] }, exceptions: ACRONYMS });

// The footbridge between the platforms takes three minutes, though they are only 40 m apart.
export const footbridgeTransfers = addRows(
  "transfers.txt",
  [
    { from_stop_id: "1001", to_stop_id: "1002", transfer_type: 2, min_transfer_time: 180 },
    { from_stop_id: "1002", to_stop_id: "1001", transfer_type: 2, min_transfer_time: 180 },
  ],
  { after: [stopIdsAsSigned] },
);

export const wheelchairBoarding = step(
  { description: "Publish the survey of stops' accessibility", files: ["stops.txt"], after: [stopIdsAsSigned] },
  (ctx) => {
    const surveyed = new Map([
      ...survey.accessible.map((id) => [id, "1"] as const),
      ...survey.inaccessible.map((id) => [id, "2"] as const),
    ]);
    const stops = ctx.datasets["stops.txt"];
    const ids = stops.getColumn("stop_id").toArray().map(String);
    const boarding = ids.map((id) => surveyed.get(id) ?? "0");
    ctx.datasets["stops.txt"] = stops.withColumn(pl.Series("wheelchair_boarding", boarding));

    const gone = [...surveyed.keys()].filter((id) => !ids.includes(id));
    if (gone.length > 0) ctx.warn(`data/stop-survey.json lists stops that the feed lacks: ${gone.join(", ")}`);
  },
);
