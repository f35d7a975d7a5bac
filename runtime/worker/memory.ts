import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { totalmem } from "node:os";
import { promisify } from "node:util";

const HAS_PROC = process.platform === "linux";
const CHECK_EVERY_MS = HAS_PROC ? 25 : 500;
/** The rest is room for what a child can allocate between two checks. */
const USABLE_SHARE = 0.8;

export interface Watched {
  pid: number;
  onOverrun(): void;
}

/** Shares one limit among this process and its children, and picks the largest child when they come near it. */
export class MemoryWatch {
  readonly limitBytes: number;
  readonly #watched = new Set<Watched>();
  #checking = false;

  /** With no limit given: the container's, or half of the machine. */
  constructor(limitBytes?: number) {
    this.limitBytes = limitBytes || Math.min(process.constrainedMemory() || Infinity, totalmem() / 2);
  }

  /** Returns the function that stops watching. */
  watch(child: Watched): () => void {
    this.#watched.add(child);
    if (!this.#checking) void this.#check();
    return () => this.#watched.delete(child);
  }

  async #check(): Promise<void> {
    this.#checking = this.#watched.size > 0;
    if (!this.#checking) return;
    const sizes = await Promise.all(
      [...this.#watched].map(async (child) => ({ child, bytes: await usedWithDescendants(child.pid) })),
    );
    const total = sizes.reduce((sum, { bytes }) => sum + bytes, await used(process.pid));
    if (total > this.limitBytes * USABLE_SHARE) sizes.sort((a, b) => b.bytes - a.bytes)[0]?.child.onOverrun();
    setTimeout(() => void this.#check(), CHECK_EVERY_MS).unref();
  }
}

/** A program that a step starts counts against the container's limit too. */
async function usedWithDescendants(pid: number): Promise<number> {
  const children = await readFile(`/proc/${pid}/task/${pid}/children`, "utf8").catch(() => "");
  const sizes = await Promise.all([used(pid), ...(children.match(/\d+/g) ?? []).map(Number).map(usedWithDescendants)]);
  return sizes.reduce((sum, bytes) => sum + bytes);
}

/** On Linux, mapped files are left out: the kernel drops those before it kills anything. */
async function used(pid: number): Promise<number> {
  try {
    if (!HAS_PROC) return Number((await promisify(execFile)("ps", ["-o", "rss=", "-p", String(pid)])).stdout) * 1024;
    const status = await readFile(`/proc/${pid}/status`, "utf8");
    return Number((/^RssAnon:\s*(\d+)/m.exec(status) ?? /^VmRSS:\s*(\d+)/m.exec(status))?.[1] ?? 0) * 1024;
  } catch {
    // The process has just ended.
    return 0;
  }
}
