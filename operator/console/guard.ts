import type { MiddlewareHandler } from "hono";
import { HTTPException } from "hono/http-exception";
import { secureHeaders } from "hono/secure-headers";

const LOOPBACK_NAME = /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/;

/**
 * Any web page can send requests to a port on its reader's machine. One from another site shows in `Origin` or
 * `Sec-Fetch-Site`, and one whose own name was pointed at this address shows in `Host`.
 */
export function refuseOtherSites(hosts: readonly string[]): MiddlewareHandler {
  return async (c, next) => {
    const host = c.req.header("Host")?.toLowerCase() ?? "";
    const name = host.replace(/:\d+$/, "");
    if (!LOOPBACK_NAME.test(name) && !hosts.some((each) => each.toLowerCase() === name)) {
      throw new HTTPException(403, { message: `the console does not answer to the name "${name}"` });
    }
    const origin = c.req.header("Origin");
    const isOtherOrigin = origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`;
    // A link from elsewhere may open the page, but not the API.
    const isOtherSite = c.req.path.startsWith("/-/api/") && c.req.header("Sec-Fetch-Site")?.endsWith("-site");
    if (isOtherOrigin || isOtherSite)
      throw new HTTPException(403, { message: "the console answers only its own page" });
    await next();
  };
}

/** The browser itself then keeps the page from asking any host but the operator and the tile server. */
export function confinePage(tileUrl: string | undefined): MiddlewareHandler {
  const tileOrigin = tileUrl && /^https?:\/\/[^/?#]+/.exec(tileUrl.replace("{s}", "*"))?.[0];
  return secureHeaders({
    contentSecurityPolicy: {
      defaultSrc: ["'self'"],
      styleSrc: ["'self'", "'unsafe-inline'"],
      imgSrc: ["'self'", "data:", ...(tileOrigin ? [tileOrigin] : [])],
      frameAncestors: ["'none'"],
      baseUri: ["'none'"],
    },
    // Public tile servers refuse requests that name no site.
    referrerPolicy: "strict-origin",
    strictTransportSecurity: false,
  });
}
