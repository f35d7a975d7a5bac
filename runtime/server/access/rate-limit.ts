import { LRUCache } from "lru-cache";

const WINDOW_MS = 60_000;
const MOST_CLIENTS = 50_000;

interface Window {
  endsAt: number;
  requests: number;
}

/** Counts each client's requests in the minute that its first one starts. When full, it forgets the longest silent. */
export class RateLimit {
  readonly #windows: LRUCache<string, Window>;

  constructor(
    readonly perMinute: number,
    mostClients = MOST_CLIENTS,
  ) {
    this.#windows = new LRUCache({ max: mostClients });
  }

  /** Counts a request, and gives the seconds that its client has to wait: 0 when it is within the limit. */
  count(client: string, nowMs: number): number {
    let window = this.#windows.get(client);
    if (!window || nowMs >= window.endsAt) {
      window = { endsAt: nowMs + WINDOW_MS, requests: 0 };
      // A copy, since a slice of a header would keep the whole header in memory.
      this.#windows.set(Buffer.from(client).toString(), window);
    }
    window.requests++;
    return window.requests > this.perMinute ? Math.ceil((window.endsAt - nowMs) / 1000) : 0;
  }
}
