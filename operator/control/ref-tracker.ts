import { isCommitId, type RemoteRef, WORKTREE } from "../../runtime/git/resolve.js";
import { messageOf } from "../../runtime/pipeline/failure.js";
import { backoffMs, pause } from "../../runtime/server/timing.js";
import { toMilliseconds } from "../api/duration.js";
import type { Spec } from "../api/spec.js";
import type { RefListing } from "../reconcile/model.js";
import { RefLister } from "./ref-lister.js";

const WORKTREE_POLL_MS = 500;
const FIRST_RETRY_MS = 1_000;
/** However long the interval, a mended host or a rotated Secret is noticed within this time. */
const LONGEST_RETRY_MS = 30_000;

/** One for the process, since it is different resources that ask for the same repository. */
const lister = new RefLister();

export type SecretReader = (name: string) => Promise<Record<string, string>>;

export async function listRefsOf(spec: Spec, readSecret: SecretReader, signal?: AbortSignal): Promise<RemoteRef[]> {
  // Read at each use, so that a rotated Secret is taken up.
  const secret = spec.gitSecretRef && (await readSecret(spec.gitSecretRef.name));
  return lister.list(spec.repo, secret, signal);
}

/** Keeps one resource's listing of refs up to date in the background, so that no reconcile waits for git. */
export class RefTracker {
  #listing: RefListing = { state: "pending" };
  #question: string | undefined;
  #polling: { settings: string; abort: AbortController } | undefined;

  constructor(
    private readonly readSecret: SecretReader,
    private readonly onChange: () => void,
    /** Local mode's way to follow uncommitted files. */
    private readonly worktree?: { list(repo: string): Promise<RemoteRef[]> },
  ) {}

  /** The latest listing for this spec. A new `request` asks the server again now. */
  follow(spec: Spec, request = ""): RefListing {
    // A listing from before the edit may lack the tag that was pushed for it.
    const question = JSON.stringify([spec.repo, spec.ref]);
    if (question !== this.#question) this.#listing = { state: "pending" };
    this.#question = question;

    const settings = JSON.stringify([question, spec.interval, spec.gitSecretRef, request]);
    if (settings !== this.#polling?.settings) {
      this.stop();
      this.#polling = { settings, abort: new AbortController() };
      if (isCommitId(spec.ref)) this.#listing = { state: "listed", refs: [] };
      else void this.#poll(spec, this.#polling.abort.signal);
    }
    return this.#listing;
  }

  stop(): void {
    this.#polling?.abort.abort();
    this.#polling = undefined;
  }

  async #poll(spec: Spec, signal: AbortSignal): Promise<void> {
    const interval = this.worktree && spec.ref === WORKTREE ? WORKTREE_POLL_MS : toMilliseconds(spec.interval);
    // A rollback needs no listing, and its write goes out first.
    await pause(0, signal);
    for (let failures = 0; !signal.aborted; ) {
      const listing = await this.#list(spec, signal);
      if (signal.aborted) return;
      if (JSON.stringify(listing) !== JSON.stringify(this.#listing)) {
        this.#listing = listing;
        this.onChange();
      }
      failures = listing.state === "failed" ? failures + 1 : 0;
      const delay = failures > 0 ? backoffMs(failures, FIRST_RETRY_MS, Math.min(LONGEST_RETRY_MS, interval)) : interval;
      await pause(delay, signal);
    }
  }

  async #list(spec: Spec, signal: AbortSignal): Promise<RefListing> {
    try {
      if (spec.ref === WORKTREE) return { state: "listed", refs: (await this.worktree?.list(spec.repo)) ?? [] };
      return { state: "listed", refs: await listRefsOf(spec, this.readSecret, signal) };
    } catch (error) {
      return { state: "failed", message: messageOf(error) };
    }
  }
}
