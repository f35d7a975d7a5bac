// The scan skips files that start with an underscore, which makes them the place for shared code.

/** Words that stay in capitals on our signs. */
export const ACRONYMS = ["JFCC", "VA"];
