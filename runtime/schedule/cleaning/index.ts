export { type CleanIdsOptions, cleanIds } from "./clean-ids.js";
export { type ClearFieldsOptions, clearFields } from "./clear-fields.js";
export {
  type DropUnknownColumnsOptions,
  type DropUnknownFilesOptions,
  dropUnknownColumns,
  dropUnknownFiles,
} from "./drop-unknown.js";
export { type FillRouteShortNamesOptions, fillRouteShortNames } from "./fill-route-short-names.js";
export { type FixLetterCaseOptions, fixLetterCase } from "./fix-letter-case.js";
export { type NormalizeDatesOptions, normalizeDates } from "./normalize-dates.js";
export { type NormalizeTimesOptions, normalizeTimes } from "./normalize-times.js";
export { type RemoveDuplicatesOptions, removeDuplicates } from "./remove-duplicates.js";
export { type SortRowsOptions, sortRows } from "./sort-rows.js";
export { trimWhitespace } from "./trim-whitespace.js";
