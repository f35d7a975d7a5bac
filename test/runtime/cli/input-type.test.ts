import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readInputArgument } from "../../../runtime/cli/feed-argument.js";
import { tinyRealtime } from "../../support/feeds.js";
import { tempFolder } from "../../support/temp.js";

test.each([
  ["feed", tinyRealtime(), "realtime"],
  ["feed.pb.gz", gzipSync(tinyRealtime()), "realtime"],
  ["feed", '{"header": {}}', "realtime"],
  ["feed.json", "Sign in", "realtime"],
  ["stops.csv", "[id],name\n1,a\n", "table"],
  ["stops", "id,name\n1,a\n", "table"],
])("--input tells the type of %s (%#)", async (file, content, type) => {
  const path = join(tempFolder({ [file]: content }), file);
  expect(await readInputArgument("extra", path)).toMatchObject({ type });
});
