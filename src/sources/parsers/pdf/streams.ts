// pdf.js unpacks a PDF's streams with no limit, so their size is checked first.
import { constants, inflateSync } from 'node:zlib';
import { codeOf } from '../../../oem/errors.js';
import { tooLargeUnpacked } from '../../body.js';

const LONGEST_DICTIONARY = 1000;
/** No program packs a stream more than twice, and each layer may be as large as the limit. */
const MOST_LAYERS = 8;

const hasZlibHeader = (bytes: Buffer): boolean =>
  bytes.length > 2 && (bytes.readUInt8() & 0x0f) === 8 && bytes.readUInt16BE() % 31 === 0;

/** Some programs, such as ReportLab, write their packed streams in ASCII85. */
function fromAscii85(text: string): Buffer {
  const digits = text.replace(/^<~|~>[^]*|\s/g, '');
  const bytes = Buffer.alloc(4 * digits.length);
  let length = 0;
  for (const [group] of digits.matchAll(/z|[!-u]{2,5}/g)) {
    const number =
      group === 'z' ? 0 : [...group.padEnd(5, 'u')].reduce((sum, digit) => sum * 85 + digit.charCodeAt(0) - 33, 0);
    length = bytes.writeUInt32BE(number >>> 0, length);
  }
  return bytes.subarray(0, length);
}

/** The size of a stream once it is unpacked, as many times as it was packed. */
function unpackedSize(stream: Buffer, maxOutputLength: number, layers = 0): number {
  if (!hasZlibHeader(stream)) return stream.length;
  if (layers === MOST_LAYERS) return Infinity;
  try {
    const inner = inflateSync(stream, { maxOutputLength, finishFlush: constants.Z_SYNC_FLUSH });
    return unpackedSize(inner, maxOutputLength, layers + 1);
  } catch (error) {
    // What zlib cannot unpack is encrypted or damaged, which pdf.js finds out.
    return codeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? Infinity : stream.length;
  }
}

/** Throws if the streams unpack to more than the limit. Pictures do not count, since reading text never unpacks them. */
export function checkStreams(bytes: Buffer, maxBytes: number): void {
  const file = bytes.toString('latin1');
  const opening = />>\s{0,10}stream *(?:\r\n|\n|\r)?/g;
  let size = 0;
  for (let found = opening.exec(file); found; found = opening.exec(file)) {
    const end = file.indexOf('endstream', opening.lastIndex);
    if (end < 0) return;
    const before = file.slice(Math.max(0, found.index - LONGEST_DICTIONARY), found.index);
    const dictionary = before.slice(Math.max(0, before.lastIndexOf(' obj')));
    if (!/\/Subtype\s*\/Image/.test(dictionary)) {
      const isAscii85 = /\/(ASCII85Decode|A85)/.test(dictionary);
      const stream = isAscii85
        ? fromAscii85(file.slice(opening.lastIndex, end))
        : bytes.subarray(opening.lastIndex, end);
      size += unpackedSize(stream, maxBytes);
    }
    if (size > maxBytes) throw tooLargeUnpacked(maxBytes);
    opening.lastIndex = end;
  }
}
