import { isUtf8 } from "node:buffer";
import { constants, crc32, createInflateRaw, inflateRawSync } from "node:zlib";
import yauzl from "yauzl";
import { messageOf, PipelineError } from "../pipeline/failure.js";
import { asBuffer, invalidInput, isHtml } from "./input-error.js";

const STORED = 0;
export const DEFLATED = 8;
const STREAM_CHUNK_BYTES = 256 * 1024;
const HEAD_BYTES = 16 * 1024;
const END_RECORD_SIGNATURE = "PK\x05\x06";
const END_RECORD_BYTES = 22;

/** A file as a zip holds it: `data` is still compressed, while `size` and `crc32` describe the content. */
export interface ZipMember {
  readonly name: string;
  readonly method: number;
  readonly data: Buffer;
  readonly size: number;
  readonly crc32: number;
  /** The date that the zip gave it, as YYYYMMDDTHHMMSS on its maker's clock. */
  readonly modified?: string;
}

/** The members of a zip, each checked against its checksum. They share the memory of `bytes`. */
export async function readZip(bytes: Uint8Array, name: string): Promise<ZipMember[]> {
  const buffer = asBuffer(bytes);
  const members = await listMembers(buffer, name).catch((error: unknown) => {
    throw error instanceof PipelineError ? error : invalidInput(`${name} ${diagnose(buffer, error)}`, error);
  });
  for (const member of members) await verify(member, name);
  return members;
}

export function unpack({ method, data, size }: ZipMember): Buffer {
  // One chunk that is larger than the content spares zlib from joining thousands of small ones.
  return method === STORED ? data : inflateRawSync(data, { chunkSize: size + constants.Z_MIN_CHUNK });
}

/** The first kilobytes of a member, at a cost that does not depend on its size. */
export function unpackHead({ method, data }: ZipMember): Buffer {
  const head = data.subarray(0, HEAD_BYTES);
  return method === STORED ? head : inflateRawSync(head, { finishFlush: constants.Z_SYNC_FLUSH });
}

async function listMembers(buffer: Buffer, name: string): Promise<ZipMember[]> {
  const zip = await yauzl.fromBufferPromise(withSoundEnd(buffer));
  const members = new Map<string, ZipMember>();
  for await (const entry of zip.eachEntry()) {
    const fileName = nameOf(entry);
    const method = entry.compressionMethod;
    if (entry.isEncrypted()) throw invalidInput(`${name} is encrypted: ${fileName} needs a password`);
    if (members.has(fileName)) throw invalidInput(`${name} holds two files named ${fileName}`);
    if (method !== STORED && method !== DEFLATED) {
      throw invalidInput(`${name}: ${fileName} is compressed with method ${method}, and only deflate can be read`);
    }
    const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const data = buffer.subarray(fileDataStart, fileDataStart + entry.compressedSize);
    members.set(fileName, {
      name: fileName,
      method: data.length === 0 ? STORED : method,
      data,
      size: entry.uncompressedSize,
      crc32: entry.crc32,
      modified: modifiedOf(entry),
    });
  }
  return [...members.values()];
}

/** Not through a Date, which would depend on this machine's time zone. */
function modifiedOf({ lastModFileDate: date, lastModFileTime: time }: yauzl.Entry): string {
  const digits = (...parts: number[]): string => parts.map((part) => String(part).padStart(2, "0")).join("");
  const day = digits(1980 + (date >> 9), (date >> 5) & 15, date & 31);
  return `${day}T${digits(time >> 11, (time >> 5) & 63, (time & 31) * 2)}`;
}

/** Many tools write UTF-8 names without saying so, and yauzl then reads them in the MS-DOS code page. */
function nameOf({ fileName, fileNameRaw }: yauzl.Entry): string {
  const text = fileNameRaw.toString();
  return isUtf8(fileNameRaw) && yauzl.validateFileName(text) === null ? text : fileName;
}

/**
 * Some web servers append a page or padding to the zip that they send. Unzip tools accept that and yauzl does not, so
 * it gets a copy that ends where the zip does. Every member is still checked against its checksum.
 */
function withSoundEnd(buffer: Buffer): Buffer {
  const start = buffer.lastIndexOf(END_RECORD_SIGNATURE);
  const end = start + END_RECORD_BYTES;
  if (start === -1 || end > buffer.length || end + buffer.readUInt16LE(end - 2) === buffer.length) return buffer;
  // The record of a stored inner zip must not pass for that of an outer one that was cut off.
  const directoryEnd = buffer.readUInt32LE(start + 12) + buffer.readUInt32LE(start + 16);
  return directoryEnd === start ? Buffer.concat([buffer.subarray(0, end - 2), Buffer.alloc(2)]) : buffer;
}

function diagnose(buffer: Buffer, error: unknown): string {
  if (buffer.length === 0) return "is empty (0 bytes), not a zip file";
  if (isHtml(buffer)) return "is an HTML page, not a zip file";
  if (buffer.toString("latin1", 0, 2) !== "PK") {
    return `is not a zip file: it starts with ${JSON.stringify(buffer.toString("utf8", 0, 24))}`;
  }
  if (/end of central directory record signature not found/i.test(messageOf(error))) {
    return `is cut off: the zip ends after ${buffer.length} bytes, before its list of files`;
  }
  return `is a damaged zip file: ${messageOf(error)}`;
}

/** Streams, so that checking a table that no step reads never holds it in memory. */
async function verify(member: ZipMember, name: string): Promise<void> {
  const damaged = `${name}: ${member.name} is damaged`;
  const chunks =
    member.method === STORED ? [member.data] : createInflateRaw({ chunkSize: STREAM_CHUNK_BYTES }).end(member.data);
  let size = 0;
  let checksum = 0;
  try {
    for await (const chunk of chunks as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > member.size) break;
      checksum = crc32(chunk, checksum);
    }
  } catch (error) {
    throw invalidInput(`${damaged}: ${messageOf(error)}`, error);
  }
  if (size !== member.size)
    throw invalidInput(`${damaged}: its size is not the ${member.size} bytes that the zip states`);
  if (checksum !== member.crc32) throw invalidInput(`${damaged}: its checksum is wrong`);
}
