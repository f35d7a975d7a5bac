import { afterAll, beforeAll, expect, it } from "vitest";
import { download } from "../../../runtime/server/download.js";
import { startUpstream, type Upstream } from "../../support/upstream.js";

const OPTIONS = { validators: {}, timeoutMs: 60_000, maxBytes: 2 ** 20 };
let vendor: Upstream;
let mirror: Upstream;

beforeAll(async () => {
  [vendor, mirror] = await Promise.all([startUpstream(), startUpstream()]);
});
afterAll(() => Promise.all([vendor.close(), mirror.close()]));

it("sends a Secret to the source's own server and not along a redirect to another", async () => {
  vendor.handle("moved", (_, response) => response.writeHead(302, { location: mirror.url("file") }).end());
  mirror.serve("file", "content");
  const secret = { username: "me", password: "pw\n", "header.X-Key": "k1", "query.key": "a&b" };
  expect(String((await download(vendor.url("moved"), { ...OPTIONS, secret }))?.bytes)).toBe("content");

  const headers = { authorization: `Basic ${btoa("me:pw")}`, "x-key": "k1", "user-agent": "gtfs-pipeline" };
  expect(vendor.requests.at(-1)).toMatchObject({ url: "/moved?key=a%26b", headers });
  expect(JSON.stringify(mirror.requests)).not.toMatch(/Basic|k1|key=/);
});

it("does not repeat a Secret's unusable value in its error", async () => {
  const attempt = download(vendor.url("any"), { ...OPTIONS, secret: { bearerToken: "two\nlines" } });
  await expect(attempt).rejects.toThrow(/^the download failed \(check the URL and the Secret's values\)$/);
});

it("passes Retry-After on", async () => {
  vendor.handle("busy", (_, response) => response.writeHead(429, { "retry-after": "7" }).end());
  await expect(download(vendor.url("busy"), OPTIONS)).rejects.toMatchObject({ retryAfterMs: 7_000 });
});

it("gives up on a body that stalls, is cut short or is too large", async () => {
  vendor.handle("stalls", (_, response) => response.write("a"));
  vendor.handle("cut", (_, response) =>
    response.writeHead(200, { "content-length": 9 }).write("a", () => response.destroy()),
  );
  vendor.serve("large", Buffer.alloc(2 ** 20 + 1));
  await expect(download(vendor.url("stalls"), { ...OPTIONS, timeoutMs: 200 })).rejects.toThrow("took more than 0.2 s");
  await expect(download(vendor.url("cut"), OPTIONS)).rejects.toThrow("the download failed");
  await expect(download(vendor.url("large"), OPTIONS)).rejects.toThrow("larger than 1 MiB");
});
