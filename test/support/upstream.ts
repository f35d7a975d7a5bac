import { createHash } from "node:crypto";
import { createServer, type IncomingHttpHeaders, type RequestListener } from "node:http";
import { type Listener, listen } from "./listener.js";

export interface UpstreamRequest {
  method: string;
  /** Without the query. */
  path: string;
  /** With the query. */
  url: string;
  headers: IncomingHttpHeaders;
  /** Set once the answer has been sent. */
  status?: number;
}

export interface Upstream extends Listener {
  url(path: string): string;
  /** Serves these bytes from now on, with an ETag and 304. A function is called for each request. */
  serve(path: string, body: Body | (() => Body)): void;
  handle(path: string, handler: RequestListener): void;
  requests: UpstreamRequest[];
  close(): Promise<void>;
}

type Body = string | Uint8Array;

/** A vendor's HTTP server. A path may be written with or without its leading slash; unknown ones answer 404. */
export async function startUpstream({ host = "127.0.0.1" } = {}): Promise<Upstream> {
  const handlers = new Map<string, RequestListener>();
  const requests: UpstreamRequest[] = [];
  const server = createServer((request, response) => {
    const { method = "GET", url = "/", headers } = request;
    const seen: UpstreamRequest = { method, url, headers, path: url.replace(/\?.*/, "") };
    requests.push(seen);
    response.on("finish", () => {
      seen.status = response.statusCode;
    });
    const handler = handlers.get(seen.path);
    if (handler) handler(request, response);
    else response.writeHead(404).end("not found");
  });
  const listener = await listen(server, host);
  return {
    ...listener,
    requests,
    url: (path) => `http://${host}:${listener.port}${rooted(path)}`,
    serve: (path, body) => void handlers.set(rooted(path), conditional(body)),
    handle: (path, handler) => void handlers.set(rooted(path), handler),
    close: listener.stop,
  };
}

function rooted(path: string): string {
  return path.startsWith("/") ? path : `/${path}`;
}

function conditional(body: Body | (() => Body)): RequestListener {
  return (request, response) => {
    const bytes = Buffer.from(typeof body === "function" ? body() : body);
    const etag = `"${createHash("sha256").update(bytes).digest("hex")}"`;
    if (request.headers["if-none-match"] === etag) response.writeHead(304, { etag }).end();
    else response.writeHead(200, { etag, "content-length": bytes.length }).end(bytes);
  };
}
