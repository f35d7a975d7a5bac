// Node's Request and Response set up streams and signals, which costs more than most answers do. Nothing is streamed
// on an answering thread, so these stand in for them there, with the parts that Hono and the routes use.

type Init = Pick<ResponseInit, "status" | "headers">;

const NO_HEADERS = new Headers();

export function plainRequest(url: string): Request {
  return { url, method: "GET", headers: NO_HEADERS } as Request;
}

export class PlainResponse {
  readonly status: number;
  readonly headers: Headers;

  constructor(
    readonly body: string | null = null,
    { status = 200, headers }: Init = {},
  ) {
    if (body !== null && typeof body !== "string") throw new TypeError("a route under /api must answer with text");
    this.status = status;
    this.headers = new Headers(headers);
  }

  static json(value: unknown, init?: Init): PlainResponse {
    const response = new PlainResponse(JSON.stringify(value), init);
    response.headers.set("content-type", "application/json");
    return response;
  }

  async text(): Promise<string> {
    return this.body ?? "";
  }
}
