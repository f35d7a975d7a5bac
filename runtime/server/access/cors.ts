export type HeaderList = readonly (readonly [name: string, value: string])[];

const EXPOSED = [
  "Access-Control-Expose-Headers",
  "ETag, X-Pipeline-Commit, Retry-After, Content-Range, Accept-Ranges",
] as const;
const FOR_ANY_ORIGIN: HeaderList = [["Access-Control-Allow-Origin", "*"], EXPOSED];

const PREFLIGHT = {
  "Access-Control-Allow-Methods": "GET, HEAD",
  // The wildcard does not cover Authorization.
  "Access-Control-Allow-Headers": "Authorization, X-Api-Key, If-None-Match, If-Modified-Since, Range, *",
  "Access-Control-Max-Age": "7200",
};

/** Which web pages may read the answers. */
export class Cors {
  readonly variesByOrigin: boolean;

  constructor(private readonly origins: readonly string[] = ["*"]) {
    this.variesByOrigin = !origins.includes("*");
  }

  /** When any origin may read, that is said to every request, so that a cache needs only one copy. */
  headersFor(request: Request): HeaderList {
    if (!this.variesByOrigin) return FOR_ANY_ORIGIN;
    const origin = request.headers.get("origin");
    return origin && this.origins.includes(origin) ? [["Access-Control-Allow-Origin", origin], EXPOSED] : [];
  }
}

/** A browser asks before it sends a key, and asks without one. */
export function answerPreflight(request: Request): Response | undefined {
  if (request.method !== "OPTIONS" || !request.headers.has("access-control-request-method")) return undefined;
  return new Response(null, { status: 204, headers: { ...PREFLIGHT } });
}
