import { rowsOf } from "../../../support/generated-feed.js";

export const csv = (...lines: string[]) => `${lines.join("\n")}\n`;

/** Each row's cells in the given columns, joined by spaces, with "-" for an empty one. */
export function view(files: Record<string, string>, file: string, ...fields: string[]) {
  return rowsOf(files, file).map((row) => fields.map((field) => row[field] || "-").join(" "));
}
