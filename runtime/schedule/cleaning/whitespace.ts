/** What nobody sees, as a class that JavaScript and Polars read alike. Spreadsheets leave the last two behind. */
export const BLANK = String.raw`[\p{White_Space}\u200B\uFEFF]`;

export const PADDING = `^${BLANK}+|${BLANK}+$`;

const PADDING_PATTERN = new RegExp(PADDING, "gu");

export function trim(text: string): string {
  return text.replace(PADDING_PATTERN, "");
}
