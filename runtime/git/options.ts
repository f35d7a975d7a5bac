export interface GitOptions {
  /** A Secret's keys: `username` and `password`, or `bearerToken`; `ca.crt` for a private CA. */
  secret?: Record<string, string>;
  /** For the whole operation. */
  timeoutMs: number;
  signal?: AbortSignal;
  /** The most that is downloaded, which is held in memory, and the most that a checkout may take on disk. */
  maxBytes?: number;
}

export const DEFAULT_MAX_BYTES = 256 * 1024 * 1024;

/** What bounds one operation. */
export interface Limits {
  signal: AbortSignal;
  maxBytes: number;
}

/** Returns a function that adds up bytes, and throws once there are too many. */
export function byteCounter(what: string, maxBytes: number): (bytes: number) => void {
  let total = 0;
  return (bytes) => {
    total += bytes;
    if (total <= maxBytes) return;
    throw new Error(`${what} is larger than the limit of ${Number((maxBytes / 1024 / 1024).toFixed(2))} MiB`);
  };
}
