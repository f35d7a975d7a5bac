import type { Series } from "nodejs-polars";
import { messageOf } from "../pipeline/failure.js";
import type { Feed } from "./feed.js";
import type { Column } from "./field.js";
import { invalidInput } from "./input-error.js";
import type { Link } from "./links.js";
import { both, distinct, isAmong, replaceValues, textColumn } from "./table.js";

const LOCATIONS = "locations.geojson";

interface Locations {
  features: ({ id?: unknown } | null)[];
}

/** A column of a table, or the features' ids in locations.geojson. */
export function readIds(feed: Feed, { file, field }: Column): Series | undefined {
  if (file !== LOCATIONS) return feed.column(file, field);
  const features = field === "id" ? readLocations(feed)?.features : undefined;
  return (
    features &&
    textColumn(
      field,
      features.map((feature) => String(feature?.id ?? "")),
    )
  );
}

/** The distinct ids in the given columns. An empty cell is no id. */
export function definedIds(feed: Feed, columns: readonly Column[]): Set<string> {
  const ids = new Set(
    columns.flatMap((column) => {
      const values = readIds(feed, column);
      return values ? distinct(values) : [];
    }),
  );
  ids.delete("");
  return ids;
}

/** Narrows a mask to the rows that a link applies to. */
export function withinLink(feed: Feed, { file, when }: Pick<Link, "file" | "when">, mask: Series): Series {
  if (!when) return mask;
  const selector = feed.column(file, when.field);
  return selector ? both(mask, isAmong(selector, [when.value])) : isAmong(mask, []);
}

/** Replaces ids in one column, and follows no reference. */
export function replaceIds(feed: Feed, column: Column & Pick<Link, "when">, ids: ReadonlyMap<string, string>): void {
  if (column.file === LOCATIONS) {
    replaceLocationIds(feed, ids);
    return;
  }
  const values = feed.column(column.file, column.field);
  if (!values) return;
  let replaced = replaceValues(values, ids);
  if (column.when) replaced = replaced.zipWith(withinLink(feed, column, values.isNotNull()), values);
  feed.setTable(column.file, feed.table(column.file)?.withColumn(replaced));
}

function replaceLocationIds(feed: Feed, ids: ReadonlyMap<string, string>): void {
  const locations = readLocations(feed);
  const renamed = locations?.features.filter((feature) => ids.has(String(feature?.id ?? ""))) ?? [];
  for (const feature of renamed) if (feature) feature.id = ids.get(String(feature.id));
  if (renamed.length > 0) feed.setDocument(LOCATIONS, Buffer.from(`${JSON.stringify(locations)}\n`));
}

function readLocations(feed: Feed): Locations | undefined {
  const text = feed.document(LOCATIONS)?.toString().trim();
  if (!text) return undefined;
  try {
    const locations = JSON.parse(text) as Locations | null;
    if (!Array.isArray(locations?.features)) throw new Error('it has no list of "features"');
    return locations;
  } catch (error) {
    throw invalidInput(`${LOCATIONS} in ${feed.name} is not valid GeoJSON: ${messageOf(error)}`, error);
  }
}
