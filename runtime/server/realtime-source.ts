import type { SourceConfig } from "../contract/pod-config.js";
import type { FeedSummary } from "../contract/worker-protocol.js";
import { Source, type SourceOptions } from "./source.js";
import { digestOf } from "./state.js";
import { toSeconds } from "./timing.js";

export interface RealtimeFile extends FeedSummary {
  bytes: Uint8Array;
  digest: string;
  /** When, on our clock, the feed last showed a sign of life. */
  advancedAt: number;
  /** The header's timestamp, capped by our clock; 0 when it has none. */
  cappedTimestamp: number;
}

/** Decodes a feed somewhere other than the serving thread. Throws when the bytes are no feed. */
type Inspect = (name: string, bytes: Uint8Array) => Promise<FeedSummary>;

export class RealtimeSource extends Source {
  file: RealtimeFile | undefined;
  readonly #inspect: Inspect;

  constructor(config: SourceConfig, options: SourceOptions & { inspect: Inspect }) {
    super(config, options);
    this.#inspect = options.inspect;
  }

  override isStale(now: number): boolean {
    if (!this.file || this.fetchedAt === undefined || this.isUnreachable(now)) return true;
    // Measured up to the latest answer: the time since then says nothing about the header.
    return !this.file.onlyAlerts && this.fetchedAt - this.file.advancedAt > this.config.maxAgeMs;
  }

  protected override async accept(bytes: Uint8Array): Promise<void> {
    const digest = await digestOf(bytes);
    if (digest === this.file?.digest) return;
    const summary = await this.#inspect(this.config.name, bytes);
    const now = Date.now();
    // Any other timestamp counts, so that a vendor whose clock is set back recovers. With none, new bytes count.
    const frozen =
      summary.timestamp !== undefined && summary.timestamp === this.file?.timestamp ? this.file : undefined;
    this.file = {
      ...summary,
      bytes,
      digest,
      advancedAt: frozen?.advancedAt ?? now,
      cappedTimestamp: Math.min(summary.timestamp ?? 0, toSeconds(now)),
    };
  }
}
