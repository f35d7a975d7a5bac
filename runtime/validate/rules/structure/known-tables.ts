import type { FileSpec } from "../../../gtfs/field.js";
import { isTableName } from "../../../gtfs/file-names.js";
import { FILE_SPECS } from "../../../gtfs/reference.js";

export const KNOWN_TABLES: readonly [file: string, spec: FileSpec][] = [...FILE_SPECS].filter(([file]) =>
  isTableName(file),
);
