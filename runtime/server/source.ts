import type { Logger } from "pino";
import type { SourceConfig } from "../contract/pod-config.js";
import type { SourceStatus } from "../contract/pod-status.js";
import { type Limits, withDefaultLimits } from "../gtfs/limits.js";
import { type Failure, messageOf, PipelineError } from "../pipeline/failure.js";
import { DownloadError, download, sizeOptions, type Validators } from "./download.js";
import { readSecret } from "./secrets.js";
import { backoffMs, pause } from "./timing.js";

/** A realtime file that takes longer is out of date on arrival, and a pod's first run waits for this answer. */
const LONGEST_REALTIME_DOWNLOAD_MS = 20_000;

export interface SourceOptions {
  secretsDir: string;
  downloadMs: number;
  limits?: Partial<Limits>;
  log: Logger;
  signal: AbortSignal;
}

/** Polls one upstream. A subclass says what becomes of a new file, and when the source is stale. */
export abstract class Source {
  /** How many polls are over, however they went. */
  polls = 0;
  /** Why the latest poll failed. */
  failure: Failure | undefined;
  protected fetchedAt: number | undefined;
  #validators: Validators = {};
  #failures = 0;

  constructor(
    readonly config: SourceConfig,
    private readonly options: SourceOptions,
  ) {}

  get polled(): boolean {
    return this.polls > 0;
  }

  /** Throws to refuse the file. */
  protected abstract accept(bytes: Uint8Array): Promise<void>;

  abstract isStale(now: number): boolean;

  /** Polls until the server stops. */
  async follow(onPoll: () => void): Promise<void> {
    while (!this.options.signal.aborted) {
      const waitMs = await this.poll();
      if (this.options.signal.aborted) return;
      onPoll();
      await pause(waitMs, this.options.signal);
    }
  }

  /** Polls once, and gives the time until the next poll in milliseconds. */
  async poll(): Promise<number> {
    const { intervalMs } = this.config;
    // Polls fall on multiples of the interval, so that replicas see the same file. A retry never skips one unasked.
    const untilTickMs = (): number => intervalMs - (Date.now() % intervalMs);
    try {
      await this.#fetch();
      this.#failures = 0;
      return untilTickMs();
    } catch (error) {
      if (!this.options.signal.aborted) this.#fail(error);
      const askedMs = error instanceof DownloadError ? error.retryAfterMs : 0;
      return Math.max(askedMs, backoffMs(++this.#failures, 1000, untilTickMs()));
    } finally {
      this.polls++;
    }
  }

  status(now: number): SourceStatus {
    const { fetchedAt } = this;
    return {
      name: this.config.name,
      type: this.config.type,
      fetched_at: fetchedAt === undefined ? null : new Date(fetchedAt).toISOString(),
      age_seconds: fetchedAt === undefined ? null : Math.max(0, Math.round((now - fetchedAt) / 1000)),
      stale: this.isStale(now),
      error: this.failure?.message ?? null,
    };
  }

  /** A source that is polled less often than `maxAge` is not stale merely for waiting its turn. */
  protected isUnreachable(now: number): boolean {
    if (this.fetchedAt === undefined) return true;
    const { maxAgeMs, intervalMs } = this.config;
    return now - this.fetchedAt > maxAgeMs + (this.failure ? 0 : intervalMs);
  }

  async #fetch(): Promise<void> {
    const { name, type, url, secret } = this.config;
    const { secretsDir, downloadMs, limits, signal, log } = this.options;
    const file = await download(url, {
      validators: this.#validators,
      secret: await readSecret(secretsDir, secret),
      timeoutMs: type === "realtime" ? Math.min(downloadMs, LONGEST_REALTIME_DOWNLOAD_MS) : downloadMs,
      ...sizeOptions(type, withDefaultLimits(limits)),
      label: `source "${name}"`,
      signal,
    });
    if (file) {
      await this.accept(file.bytes);
      this.#validators = file.validators;
    }
    if (this.failure) log.info({ source: name }, `source "${name}" has recovered`);
    this.failure = undefined;
    this.fetchedAt = Date.now();
  }

  #fail(error: unknown): void {
    const { name } = this.config;
    const failure: Failure =
      error instanceof PipelineError
        ? error.failure
        : { reason: "SourceUnavailable", message: `source "${name}": ${messageOf(error)}` };
    if (failure.message !== this.failure?.message) this.options.log.warn({ source: name }, failure.message);
    this.failure = failure;
  }
}
