import { setTimeout as sleep } from "node:timers/promises";
import { Cache } from "./cache.js";
import { type Client, hasCode, type Request } from "./client.js";
import type { Identity, Stored } from "./objects.js";

/** A silent connection looks like a quiet one, so each watch is dropped after this long and all is listed again. */
const RELIST_MS = 60_000;
const FIRST_BACKOFF_MS = 250;
const LONGEST_BACKOFF_MS = 8_000;
/** A misspelt field of `spec.affinity` or the like is refused, where it would be dropped without a word. */
const STRICT = { fieldValidation: "Strict" };

export interface Scope {
  /** Such as `/apis/apps/v1`. */
  api: string;
  plural: string;
  /** All of them when missing. */
  namespace: string | undefined;
  labelSelector?: string;
}

export interface Listener {
  onChange(object: Stored): void;
  onListed(): void;
  onError(error: unknown): void;
}

/** One kind of object: a cache that follows the API server, and the writes, whose answers go into that cache. */
export class Collection<T extends Stored> {
  readonly cache = new Cache<T>();
  #isFilled = false;

  constructor(
    private readonly client: Client,
    readonly scope: Scope,
  ) {}

  get isFilled(): boolean {
    return this.#isFilled;
  }

  /** Lists and watches until the signal aborts, through any failure. */
  async follow(listener: Listener, signal: AbortSignal): Promise<void> {
    for (let shortRounds = 0; !signal.aborted; ) {
      const start = Date.now();
      await this.#listAndWatch(listener, signal).catch((error) => signal.aborted || listener.onError(error));
      shortRounds = Date.now() - start > LONGEST_BACKOFF_MS ? 0 : shortRounds + 1;
      const delay = Math.min(FIRST_BACKOFF_MS * 2 ** shortRounds, LONGEST_BACKOFF_MS);
      await sleep(delay, undefined, { signal }).catch(() => undefined);
    }
  }

  /** Asks the API server itself, which also knows the objects that lack our label. */
  async read(identity: Identity): Promise<T | undefined> {
    const cached = this.cache.get(identity);
    const object = await this.client.find<T>(this.#pathOf(identity));
    if (object) this.cache.remember(object);
    else if (cached) this.cache.forget(cached);
    return object;
  }

  async create(namespace: string, manifest: object): Promise<T> {
    const request: Request = { method: "POST", query: STRICT, body: manifest };
    const created = await this.client.request<T>(this.#path(namespace), request);
    this.cache.remember(created);
    return created;
  }

  /** This and the writes below fail with a conflict unless `object` is the latest version. */
  replace(object: T): Promise<T> {
    return this.#write(object, { method: "PUT", query: STRICT, body: object });
  }

  replaceStatus(object: T): Promise<T> {
    return this.#write(object, { method: "PUT", body: object }, "/status");
  }

  patch(object: T, patch: { metadata?: object; spec?: object }): Promise<T> {
    const metadata = { ...patch.metadata, resourceVersion: object.metadata.resourceVersion };
    return this.#write(object, { method: "PATCH", body: { ...patch, metadata } });
  }

  async delete(object: T): Promise<void> {
    const { uid, resourceVersion } = object.metadata;
    await this.#send(object, { method: "DELETE", body: { preconditions: { uid, resourceVersion } } });
    this.cache.forget(object);
  }

  async #write(object: T, request: Request, subresource = ""): Promise<T> {
    const written = await this.#send(object, request, subresource);
    this.cache.remember(written);
    return written;
  }

  async #send({ metadata }: T, request: Request, subresource = ""): Promise<T> {
    try {
      return await this.client.request<T>(this.#pathOf(metadata) + subresource, request);
    } catch (error) {
      // The next attempt should not depend on the watch, which has just proved to be behind.
      if (hasCode(error, 404, 409)) await this.read(metadata);
      throw error;
    }
  }

  async #listAndWatch(listener: Listener, signal: AbortSignal): Promise<void> {
    const { namespace, labelSelector } = this.scope;
    const path = this.#path(namespace);
    const query: Record<string, string> = labelSelector ? { labelSelector } : {};
    const resourceVersion = await this.cache.refill(async () => {
      const list = await this.client.request<Stored<{ items: T[] }>>(path, { query });
      return { items: list.items, resourceVersion: list.metadata.resourceVersion };
    });
    this.#isFilled = true;
    listener.onListed();
    signal.throwIfAborted();

    const round = new AbortController();
    const end = (): void => round.abort();
    const timer = setTimeout(end, RELIST_MS);
    signal.addEventListener("abort", end);
    const onEvent = (type: string, object: T): void => {
      this.cache.applyEvent(type, object);
      listener.onChange(object);
    };
    try {
      await this.client.watch(path, { ...query, resourceVersion }, onEvent, round.signal);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      end();
    }
  }

  #path(namespace: string | undefined): string {
    return `${this.scope.api}${namespace ? `/namespaces/${namespace}` : ""}/${this.scope.plural}`;
  }

  #pathOf({ namespace, name }: Identity): string {
    return `${this.#path(namespace)}/${name}`;
  }
}
