import type { Rule } from "../../rule.js";
import { columnRules } from "./columns.js";
import { fileRules } from "./files.js";
import { keyRules } from "./keys.js";
import { pairRules } from "./pairs.js";
import { readingRules } from "./reading.js";

export const structureRules: readonly Rule[] = [
  ...readingRules,
  ...fileRules,
  ...columnRules,
  ...keyRules,
  ...pairRules,
];
