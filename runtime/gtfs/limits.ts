const MIB = 2 ** 20;

/** How much a feed may hold. Past a limit it is refused, before it can use up the memory or the time of a run. */
export interface Limits {
  /** The content of all files of a zip together, those of a zip inside it included. */
  maxUnpackedBytes: number;
  /** The files and folders of a zip. */
  maxMembers: number;
  /** One line of a table. */
  maxLineBytes: number;
  /** One GTFS-Realtime message. */
  maxRealtimeBytes: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = {
  maxUnpackedBytes: 16_384 * MIB,
  maxMembers: 10_000,
  maxLineBytes: 16 * MIB,
  maxRealtimeBytes: 256 * MIB,
};

export function withDefaultLimits(limits: Partial<Limits> = {}): Limits {
  const given = Object.entries(limits).filter(([, value]) => value !== undefined);
  return { ...DEFAULT_LIMITS, ...Object.fromEntries(given) };
}

/** The end of a refusal, such as "the limit of 10000 (maxMembers)". */
export function describeLimit(name: keyof Limits, limits: Limits): string {
  const value = limits[name];
  if (name === "maxMembers") return `the limit of ${value} (${name})`;
  return `the limit of ${value % MIB === 0 ? `${value / MIB} MiB` : `${value} bytes`} (${name})`;
}
