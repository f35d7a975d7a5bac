/** Shorter first, so that 9 comes before 10, and an id before its prefixed copy. The locale has no say. */
export function compareIds(left: string, right: string): number {
  return left.length - right.length || Number(left > right) - Number(left < right);
}

/** The wanted id, numbered if that is taken. It counts as taken from then on. */
export function claimId(wanted: string, taken: Set<string>): string {
  let id = wanted;
  for (let number = 2; taken.has(id); number++) id = `${wanted}_${number}`;
  taken.add(id);
  return id;
}
