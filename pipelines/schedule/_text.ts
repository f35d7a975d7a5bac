// The scan skips files that start with an underscore, which makes them the place for shared code.

const ACRONYMS = new Set(["JFCC", "VA"]);

/** "MAIN ST & 1ST AVE" becomes "Main St & 1st Ave". */
export function titleCase(text: string): string {
  return text.replace(/[\p{L}\d']+/gu, (word) =>
    ACRONYMS.has(word) ? word : word.charAt(0).toUpperCase() + word.slice(1).toLowerCase(),
  );
}
