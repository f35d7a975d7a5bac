import { analyzeZip } from "../../runtime/analysis/index.js";
import { createApi } from "../../runtime/server/api/app.js";

/** The routes under /api on one schedule, without a server. `realtime` is a decoded feed. */
export async function openApi(
  zip,
  { realtime = undefined, hasRealtime = realtime !== undefined, now = new Date() } = {},
) {
  const app = createApi();
  const data = { feed: await analyzeZip(zip), realtime: () => realtime, hasRealtime, now };
  return async (path) => {
    const response = await app.request(path, {}, data);
    return { status: response.status, body: await response.json() };
  };
}
