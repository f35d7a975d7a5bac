import { serve } from "@hono/node-server";
import { Hono } from "hono";

// Its parent sends the answers, by path and query. It has nothing to do but look one up.
process.once("message", (answers) => {
  const app = new Hono().get("*", (c) => {
    const { type, bytes } = answers.get(c.env.incoming.url);
    return new Response(bytes, { headers: { "Content-Type": type } });
  });
  serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) => process.send(port));
});
