import {
  type Configuration,
  createConfiguration,
  HttpMethod,
  type KubeConfig,
  PatchStrategy,
  ServerConfiguration,
  Watch,
} from "@kubernetes/client-node";

const REQUEST_TIMEOUT_MS = 15_000;

export class ApiError extends Error {
  override readonly name = "ApiError";

  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

export function hasCode(error: unknown, ...codes: number[]): boolean {
  return error instanceof ApiError && codes.includes(error.code);
}

export interface Request {
  method?: keyof typeof HttpMethod;
  query?: Record<string, string>;
  body?: object;
}

/**
 * The API server, in plain JSON. The library's typed clients have no timeout, drop the fields that they do not know,
 * and give a `Date` where a watch gives a string, so only its credentials, transport and watch are used.
 */
export class Client {
  readonly #configuration: Configuration;

  constructor(private readonly kubeConfig: KubeConfig) {
    const server = kubeConfig.getCurrentCluster()?.server ?? "";
    this.#configuration = createConfiguration({ baseServer: new ServerConfiguration(server, {}) });
  }

  /** A PATCH is a merge patch. */
  async request<T>(path: string, { method = "GET", query = {}, body }: Request = {}): Promise<T> {
    const request = this.#configuration.baseServer.makeRequestContext(path, HttpMethod[method]);
    for (const [name, value] of Object.entries(query)) request.setQueryParam(name, value);
    if (body) {
      request.setHeaderParam("Content-Type", method === "PATCH" ? PatchStrategy.MergePatch : "application/json");
      request.setBody(JSON.stringify(body));
    }
    await this.kubeConfig.applySecurityAuthentication(request);
    request.setSignal(AbortSignal.timeout(REQUEST_TIMEOUT_MS));

    const response = await this.#configuration.httpApi.send(request).toPromise();
    const text = await response.body.text();
    if (response.httpStatusCode >= 300) throw new ApiError(response.httpStatusCode, explanationIn(text));
    return JSON.parse(text);
  }

  async find<T>(path: string): Promise<T | undefined> {
    try {
      return await this.request<T>(path);
    } catch (error) {
      if (hasCode(error, 404)) return undefined;
      throw error;
    }
  }

  /** Resolves when the server or the signal ends the watch. */
  watch<T>(
    path: string,
    query: Record<string, string>,
    onEvent: (type: string, object: T) => void,
    signal: AbortSignal,
  ): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      signal.addEventListener("abort", () => resolve());
      const deliver = (type: string, object: T & { code: number; message: string }): void => {
        if (type === "ERROR") reject(new ApiError(object.code, object.message));
        else if (!signal.aborted) onEvent(type, object);
      };
      new Watch(this.kubeConfig)
        .watch(path, query, deliver, (error) => (error ? reject(error) : resolve()))
        .then((connection) => {
          if (signal.aborted) connection.abort();
          else signal.addEventListener("abort", () => connection.abort());
        }, reject);
    });
  }
}

function explanationIn(body: string): string {
  try {
    return JSON.parse(body).message ?? body;
  } catch {
    return body.trim();
  }
}
