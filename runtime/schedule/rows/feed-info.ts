import pl from "nodejs-polars";
import { REFERENCE } from "../../gtfs/reference.js";
import { constantColumn, rowCount } from "../../gtfs/table.js";
import type { StepOptions } from "../../pipeline/step.js";
import { type ByColumn, type Cell, parseValues } from "../arguments.js";
import { suggestColumn } from "../missing.js";
import { builtin, type ScheduleStep } from "../step.js";

const FILE = "feed_info.txt";
const FIELDS = new Map(Object.entries(REFERENCE[FILE].fields));

/**
 * Sets fields of feed_info.txt, and creates the file when the feed has none.
 *
 * @example updateFeedInfo({ feed_contact_email: "data@metro.example.org" })
 */
export function updateFeedInfo(values: ByColumn<typeof FILE, Cell>, options: StepOptions = {}): ScheduleStep {
  const cells = parseValues(values, "updateFeedInfo");
  return builtin("updateFeedInfo", [FILE], options, (feed, { warn }) => {
    const table = feed.table(FILE) ?? pl.DataFrame();
    const rows = rowCount(table);
    const columns = new Map(
      table.getColumns().map((old) => [old.name, rows > 0 ? old : constantColumn(old.name, "", 1)]),
    );
    for (const [name, text] of cells) {
      if (!columns.has(name) && !FIELDS.has(name)) {
        warn(`${FILE} has no column "${name}", so it was added.${suggestColumn(FILE, name, table.columns)}`);
      }
      columns.set(name, constantColumn(name, text, Math.max(rows, 1)));
    }
    feed.setTable(FILE, pl.DataFrame([...columns.values()]));

    const lacking = [...FIELDS].filter(([name, { presence }]) => presence === "required" && !cells.get(name));
    if (rows === 0 && lacking.length > 0) {
      warn(`${FILE} was created without ${lacking.map(([name]) => name).join(", ")}, which GTFS requires`);
    }
  });
}
