import { readdir, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { zipFolder } from "../gtfs/zip-folder.js";
import type { Secret } from "./secrets.js";

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
const LONGEST_RETRY_AFTER_MS = 3_600_000;

export interface Validators {
  etag?: string;
  lastModified?: string;
}

export interface Download {
  bytes: Uint8Array;
  validators: Validators;
}

export interface DownloadOptions {
  /** Those of the copy that we have. */
  validators: Validators;
  secret?: Secret;
  timeoutMs: number;
  maxBytes: number;
  signal?: AbortSignal;
}

/** Its message is ours alone: a URL, a header or the upstream's own words could hold a credential. */
export class DownloadError extends Error {
  constructor(
    message: string,
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }
}

export function isHttpUrl(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

/** Fetches a URL, or reads a file or a folder. Gives nothing when our copy is still current. */
export async function download(location: string, options: DownloadOptions): Promise<Download | undefined> {
  const deadline = new AbortController();
  const abort = (): void => deadline.abort();
  const timer = setTimeout(abort, options.timeoutMs);
  options.signal?.addEventListener("abort", abort);
  try {
    if (!isHttpUrl(location)) return await readLocal(location, options.validators);
    return await readResponse(await request(new URL(location), options, deadline.signal), options);
  } catch (error) {
    if (error instanceof DownloadError) throw error;
    if (deadline.signal.aborted) throw new DownloadError(`the download took more than ${options.timeoutMs / 1000} s`);
    const action = isHttpUrl(location) ? "the download failed" : "the file cannot be read";
    throw new DownloadError(`${action} (${codeOf(error) ?? "check the URL and the Secret's values"})`);
  } finally {
    clearTimeout(timer);
    options.signal?.removeEventListener("abort", abort);
    // Also lets go of any body that was not read.
    abort();
  }
}

function codeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  return "code" in error && typeof error.code === "string" ? error.code : codeOf(error.cause);
}

async function readLocal(path: string, validators: Validators): Promise<Download | undefined> {
  const isFolder = (await stat(path)).isDirectory();
  const files = isFolder ? (await readdir(path)).map((name) => join(path, name)) : [path];
  const stats = await Promise.all(files.map((file) => stat(file)));
  const etag = stats.map(({ ino, size, ctimeMs }) => `${ino}-${size}-${ctimeMs}`).join();
  if (etag === validators.etag) return undefined;
  return { bytes: isFolder ? await zipFolder(path) : await readFile(path), validators: { etag } };
}

/** Follows redirects itself, because fetch would carry a Secret's headers along to another host. */
async function request(first: URL, options: DownloadOptions, signal: AbortSignal): Promise<Response> {
  const { etag, lastModified } = options.validators;
  const secret = { ...userInfo(first), ...options.secret };
  let next = first;
  for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
    const url = Object.assign(new URL(next), { username: "", password: "" });
    const headers = new Headers({ "User-Agent": "gtfs-pipeline" });
    if (etag) headers.set("If-None-Match", etag);
    else if (lastModified) headers.set("If-Modified-Since", lastModified);
    if (isSameServer(first, url)) authenticate(url, headers, secret);

    const response = await fetch(url, { headers, signal, redirect: "manual" });
    const location = response.headers.get("Location");
    if (!REDIRECTS.includes(response.status) || location === null) return response;
    next = new URL(location, url);
    if (!isHttpUrl(next.href)) throw new DownloadError("the upstream redirected to something other than http(s)");
  }
  throw new DownloadError(`the upstream redirected more than ${MAX_REDIRECTS} times`);
}

function isSameServer(first: URL, url: URL): boolean {
  return url.origin === first.origin || (url.protocol === "https:" && url.host === first.host);
}

function userInfo({ username, password }: URL): Secret {
  return username || password ? { username: decodeURIComponent(username), password: decodeURIComponent(password) } : {};
}

function authenticate(url: URL, headers: Headers, secret: Secret): void {
  // A Secret made from a file usually ends in a line break that is no part of the value.
  const value = (key: string): string => (secret[key] ?? "").replace(/\r?\n$/, "");
  if (value("username") || value("password")) {
    headers.set(
      "Authorization",
      `Basic ${Buffer.from(`${value("username")}:${value("password")}`).toString("base64")}`,
    );
  }
  if (value("bearerToken")) headers.set("Authorization", `Bearer ${value("bearerToken")}`);
  for (const key of Object.keys(secret)) {
    if (key.startsWith("header.")) headers.set(key.slice("header.".length), value(key));
    if (key.startsWith("query.")) url.searchParams.set(key.slice("query.".length), value(key));
  }
}

async function readResponse(response: Response, options: DownloadOptions): Promise<Download | undefined> {
  const { status, headers } = response;
  if (status === 304 && (options.validators.etag || options.validators.lastModified)) return undefined;
  if (status !== 200) throw new DownloadError(`the upstream answered ${status}`, retryAfterMs(headers));

  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > options.maxBytes) throw new DownloadError(`the file is larger than ${options.maxBytes / 2 ** 20} MiB`);
    chunks.push(chunk);
  }
  return { bytes: Buffer.concat(chunks), validators: validatorsOf(headers) };
}

function validatorsOf(headers: Headers): Validators {
  const lastModified = headers.get("Last-Modified") ?? undefined;
  // A file can change again within the second of its date, and would then pass for unchanged.
  const tooRecent = lastModified === headers.get("Date");
  return { etag: headers.get("ETag") ?? undefined, lastModified: tooRecent ? undefined : lastModified };
}

function retryAfterMs(headers: Headers): number {
  const value = headers.get("Retry-After") ?? "";
  const ms = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return ms > 0 ? Math.min(ms, LONGEST_RETRY_AFTER_MS) : 0;
}
