import type { Rule } from "../../rule.js";
import { legJoinStops } from "./leg-joins.js";
import { defaultRiderCategories } from "./products.js";
import { timeframes } from "./timeframes.js";
import { transferRules } from "./transfer-rules.js";

export const faresRules: readonly Rule[] = [transferRules, timeframes, defaultRiderCategories, legJoinStops];
