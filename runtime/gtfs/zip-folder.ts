import { readdir, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import yazl from "yazl";

/** Zips plain files. The same files give the same bytes, whenever and wherever they are zipped. */
export async function zipFiles(files: Readonly<Record<string, string | Uint8Array>>): Promise<Buffer> {
  const zip = new yazl.ZipFile();
  // A zip stores local time, so a date built from local parts is the same in every zone.
  const options = { mtime: new Date(2000, 0, 1, 12), forceDosTimestamp: true };
  for (const [name, content] of Object.entries(files)) zip.addBuffer(Buffer.from(content), name, options);
  zip.end();
  return buffer(zip.outputStream);
}

/** Zips an unpacked feed: the files directly in the folder, hidden ones aside. */
export async function zipFolder(path: string): Promise<Buffer> {
  const files: [string, Buffer][] = [];
  for (const name of (await readdir(path)).sort()) {
    const file = join(path, name);
    if (!name.startsWith(".") && (await stat(file)).isFile()) files.push([name, await readFile(file)]);
  }
  return zipFiles(Object.fromEntries(files));
}
