import { z } from "zod";
import { describeBytes } from "../gtfs/limits.js";

const rowSchema = z.record(z.string(), z.string());

/** How one file differs. A document that has no rows, such as a licence, has only its name and status to tell. */
export const fileDiffSchema = z.object({
  file: z.string(),
  status: z.enum(["added", "removed", "changed"]),
  /** The columns by which rows were matched. */
  key: z.array(z.string()),
  columns: z.object({ added: z.array(z.string()), removed: z.array(z.string()) }),
  rows: z.object({ added: z.number(), removed: z.number(), changed: z.number() }),
  /** For each field that differs, in how many of the changed rows. */
  fields: z.array(z.object({ field: z.string(), rows: z.number() })),
  /** One page of each kind of row. A changed row has only the fields that differ in `before` and `after`. */
  sample: z.object({
    added: z.array(rowSchema),
    removed: z.array(rowSchema),
    changed: z.array(z.object({ key: rowSchema, before: rowSchema, after: rowSchema })),
  }),
});

export const LARGEST_PAGE = 200;
/** A pod's server holds in memory the zip that it is sent to compare with. */
export const LARGEST_SENT_BYTES = 128 * 2 ** 20;
export const TOO_LARGE_TO_SEND = `the other schedule is larger than ${describeBytes(LARGEST_SENT_BYTES)}: download both, and use "gtfs-pipeline diff"`;

/** The query of a comparison. With `file`, a page of that file's rows. Without, all files that differ, and no rows. */
export const diffPageSchema = z.object({
  file: z.string().optional(),
  offset: z.coerce.number().int().min(0).max(1e9).default(0),
  limit: z.coerce.number().int().min(1).max(LARGEST_PAGE).default(50),
});

export type DiffPage = z.infer<typeof diffPageSchema>;
export type Row = z.infer<typeof rowSchema>;
export type FileDiff = z.infer<typeof fileDiffSchema>;
export type TableDiff = Omit<FileDiff, "file" | "status">;
