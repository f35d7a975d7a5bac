import type { Rule } from "../../rule.js";

export const faresRules: readonly Rule[] = [];
