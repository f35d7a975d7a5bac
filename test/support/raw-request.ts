import { once } from "node:events";
import { type IncomingHttpHeaders, type RequestOptions, request } from "node:http";
import { text } from "node:stream/consumers";

/** A request to a loopback port. Unlike fetch, it sends the path as spelled, and can choose its own address. */
export async function rawRequest(
  port: number | string,
  path: string,
  { body, ...options }: RequestOptions & { body?: string } = {},
): Promise<{ status: number; headers: IncomingHttpHeaders; body: string }> {
  const [response] = await once(
    request({ host: "127.0.0.1", port, path, agent: false, ...options }).end(body),
    "response",
  );
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}
