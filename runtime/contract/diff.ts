import { z } from "zod";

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

export type Row = z.infer<typeof rowSchema>;
export type FileDiff = z.infer<typeof fileDiffSchema>;
export type TableDiff = Omit<FileDiff, "file" | "status">;
