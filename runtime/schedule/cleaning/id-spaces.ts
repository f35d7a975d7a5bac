import { type IdSpace, idSpaceOf } from "../../gtfs/links.js";
import { columnsOfType } from "./columns.js";

/** Every kind of id that GTFS has, once each. */
export function idSpaces(): IdSpace[] {
  const spaces = columnsOfType("id", "unique id").map(idSpaceOf);
  return [...new Map(spaces.map((space) => [JSON.stringify(space.definitions[0]), space])).values()];
}
