import type { Rule } from "../../rule.js";

export const flexRules: readonly Rule[] = [];
