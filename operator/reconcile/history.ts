import type { HistoryEntry, Live } from "../api/status.js";

export const HISTORY_LENGTH = 200;

/** What was live at some moment from `start` up to, but not including, `end`. */
export function liveBetween(history: readonly HistoryEntry[], start: number, end: number): HistoryEntry[] {
  return history.filter(({ from, until }) => Date.parse(from) < end && (!until || Date.parse(until) > start));
}

/** The history with `live` at its head. Recording the same change twice adds nothing. */
export function recordLive(history: readonly HistoryEntry[], live: Live | undefined): HistoryEntry[] {
  const [newest, ...older] = history;
  if (!live || (newest?.from === live.since && newest.revision === live.revision)) return [...history];

  const { since, ...version } = live;
  const ended = newest ? [{ ...newest, until: newest.until ?? since }, ...older] : [];
  return [{ ...version, from: since }, ...ended].slice(0, HISTORY_LENGTH);
}
