import { promisify } from "node:util";
import { constants, crc32, deflateRaw } from "node:zlib";
import { DEFLATED, type ZipMember } from "./zip-member.js";

/** Fixed, so that the bytes do not depend on the number of cores. */
const CHUNK_BYTES = 4 * 1024 * 1024;
/** On GTFS tables it takes half the time of zlib's default, 6, for a few percent more bytes. */
const LEVEL = 4;
const STREAM_BYTES = 256 * 1024;
/** 1980-01-01 00:00 as MS-DOS packs it. A Date would be converted through the local time zone. */
const FIXED_DATE = 0x0021_0000;

/** A file's local header and its entry in the directory, each without its name; and the end of the directory. */
const ENTRY_BYTES = 30 + 46;
const END_BYTES = 22;

const deflate = promisify(deflateRaw);

/** Deflates on zlib's thread pool. A flushed chunk ends on a byte boundary, so the chunks join into one stream. */
export async function pack(name: string, content: Buffer): Promise<ZipMember> {
  const count = Math.max(1, Math.ceil(content.length / CHUNK_BYTES));
  const chunks = Array.from({ length: count }, (_, index) =>
    deflate(content.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES), {
      level: LEVEL,
      finishFlush: index === count - 1 ? constants.Z_FINISH : constants.Z_SYNC_FLUSH,
      chunkSize: 256 * 1024,
    }),
  );
  const checksum = crc32(content);
  const data = Buffer.concat(await Promise.all(chunks));
  return { name, method: DEFLATED, data, size: content.length, crc32: checksum };
}

/** Joins members that are already compressed. The result depends on nothing but them. */
export async function writeZip(members: readonly ZipMember[]): Promise<Uint8Array> {
  const { Uint8ArrayWriter, ZipWriter } = await import("@zip.js/zip.js/lib/zip-core-native.js");
  const zip = new ZipWriter(new Uint8ArrayWriter(expectedSize(members)), {
    extendedTimestamp: false,
    rawLastModDate: FIXED_DATE,
    dataDescriptor: false,
    useWebWorkers: false,
  });
  for (const { name, method, data, size, crc32 } of members) {
    if (name.endsWith("/")) {
      await zip.add(name, undefined, { directory: true });
    } else {
      const options = { passThrough: true, compressionMethod: method, uncompressedSize: size, crc32 };
      await zip.add(name, { size: data.length, readable: streamOf(data) }, options);
    }
  }
  return zip.close();
}

/** A writer that starts at the right size never copies the zip. It makes up for a wrong one, as with Zip64. */
function expectedSize(members: readonly ZipMember[]): number {
  return members.reduce(
    (sum, { name, data }) => sum + ENTRY_BYTES + 2 * Buffer.byteLength(name) + data.length,
    END_BYTES,
  );
}

/** The library's own reader would copy the bytes. */
function streamOf(data: Buffer): ReadableStream<Uint8Array> {
  return new ReadableStream({
    start(controller): void {
      for (let at = 0; at < data.length; at += STREAM_BYTES) controller.enqueue(data.subarray(at, at + STREAM_BYTES));
      controller.close();
    },
  });
}
