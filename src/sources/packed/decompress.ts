// Undoes one compression, of a file or of an HTTP body. A stream that is cut off or grows past the limit is refused.
import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate, inflateRaw } from 'node:zlib';
import { codeOf, messageOf, WorkError } from '../../oem/errors.js';
import { tooLargeUnpacked } from '../body.js';

type Decompress = (bytes: Buffer, maxBytes: number) => Promise<Buffer>;

/** zlib's one-shot functions refuse a truncated stream and cap the size, which its streams do not. */
function byZlib(method: typeof gunzip): Decompress {
  return (bytes, maxOutputLength) =>
    promisify<Buffer, { maxOutputLength: number }, Buffer>(method)(bytes, { maxOutputLength });
}

/** Some servers send "deflate" without the zlib header that it should have. */
const deflate: Decompress = (bytes, maxBytes) =>
  byZlib(((bytes[0] ?? 0) & 0x0f) === 8 ? inflate : inflateRaw)(bytes, maxBytes);

/** The largest window that the zstd command accepts by default, 128 MB, as a frame's header writes it. */
const LARGEST_WINDOW = 17 << 3;
const SINGLE_SEGMENT = 0x20;

/** Node has a zstd of its own only from version 22. */
const zstd: Decompress = async (bytes, maxBytes) => {
  const [flags = 0, window = 0] = bytes.subarray(4, 6);
  if (bytes[0] === 0x28 && !(flags & SINGLE_SEGMENT) && window > LARGEST_WINDOW)
    throw new WorkError('it was packed by zstd with a window of more than 128 MB');
  const { Decompress: Stream } = await import('fzstd');
  const chunks: Buffer[] = [];
  let size = 0;
  new Stream((chunk) => {
    size += chunk.length;
    if (size > maxBytes) throw tooLargeUnpacked(maxBytes);
    chunks.push(Buffer.from(chunk));
  }).push(bytes, true);
  return Buffer.concat(chunks);
};

/** zlib takes a line end after the stream for the start of another. The stream's own last byte may be one too, so it is tried whole first. */
const gzip: Decompress = (bytes, maxBytes) =>
  byZlib(gunzip)(bytes, maxBytes).catch((error: unknown) => {
    const end = bytes.findLastIndex((byte) => byte !== 0x0a && byte !== 0x0d && byte !== 0x20) + 1;
    if (end === bytes.length || codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw error;
    return byZlib(gunzip)(bytes.subarray(0, end), maxBytes);
  });

const METHODS = { gzip, 'x-gzip': gzip, deflate, br: byZlib(brotliDecompress), zstd };

export type Compression = keyof typeof METHODS;

export const isCompression = (name: string): name is Compression => Object.hasOwn(METHODS, name);

export async function decompress(bytes: Buffer, compression: Compression, maxBytes: number): Promise<Buffer> {
  try {
    return await METHODS[compression](bytes, maxBytes);
  } catch (error) {
    if (error instanceof WorkError) throw error;
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLargeUnpacked(maxBytes);
    throw new WorkError(`its ${compression} body is damaged or cut off: ${messageOf(error)}`, { cause: error });
  }
}
