import type { z } from "zod";
import { structuralSchema } from "../operator/api/crd.js";

type JsonSchema = z.core.JSONSchema.BaseSchema;

/** A Markdown table of a schema's fields: those that have a description, to any depth. */
export function fieldTable(schema: z.ZodType): string {
  return ["| field | type | default | |", "| --- | --- | --- | --- |", ...rowsOf(structuralSchema(schema), "")].join(
    "\n",
  );
}

function rowsOf(parent: JsonSchema, prefix: string): string[] {
  return Object.entries(parent.properties ?? {}).flatMap(([name, field]) => {
    if (typeof field === "boolean" || !field.description) return [];
    const path = prefix + name;
    const fallback = typeof field.default === "object" || field.default === undefined ? "" : `\`${field.default}\``;
    const type = field.enum?.map((value) => `\`${value}\``).join(", ") ?? field.type;
    const row = `| \`${path}\` | ${type} | ${parent.required?.includes(name) ? "required" : fallback} | ${field.description} |`;
    const inner = field.type === "array" ? rowsOf(field.items as JsonSchema, `${path}[].`) : rowsOf(field, `${path}.`);
    return [row, ...inner];
  });
}
