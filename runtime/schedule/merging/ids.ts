/** Shorter first, so that 9 comes before 10, and an id before its prefixed copy. The locale has no say. */
export function compareIds(left: string, right: string): number {
  return left.length - right.length || Number(left > right) - Number(left < right);
}
