// pdf.js unpacks a PDF's streams with no limit, so their size is checked first.
import { constants, inflateSync } from 'node:zlib';
import { codeOf } from '../../../oem/errors.js';
import { tooLargeUnpacked } from '../../body.js';

const LONGEST_DICTIONARY = 1000;

const hasZlibHeader = (bytes: Buffer): boolean =>
  bytes.length > 2 && (bytes.readUInt8() & 0x0f) === 8 && bytes.readUInt16BE() % 31 === 0;

/** The size of a stream once it is unpacked, as many times as it was packed. */
function unpackedSize(stream: Buffer, maxOutputLength: number): number {
  if (!hasZlibHeader(stream)) return stream.length;
  try {
    return unpackedSize(inflateSync(stream, { maxOutputLength, finishFlush: constants.Z_SYNC_FLUSH }), maxOutputLength);
  } catch (error) {
    // What zlib cannot unpack is encrypted or damaged, which pdf.js finds out.
    return codeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? Infinity : stream.length;
  }
}

/** Throws if the streams unpack to more than the limit. Pictures do not count, since reading text never unpacks them. */
export function checkStreams(bytes: Buffer, maxBytes: number): void {
  let size = 0;
  for (let at = bytes.indexOf('stream'); at >= 0;) {
    const end = bytes.indexOf('endstream', at + 1);
    if (end < 0) return;
    const before = bytes.toString('latin1', Math.max(0, at - LONGEST_DICTIONARY), at);
    const dictionary = before.slice(Math.max(0, before.lastIndexOf(' obj')));
    const start = at + (/^stream *(\r\n|\n|\r)?/.exec(bytes.toString('latin1', at, at + 16))?.[0].length ?? 0);
    // The word may also stand in a text, such as a title.
    const isStream = />>\s*$/.test(before);
    if (isStream && !/\/Subtype\s*\/Image/.test(dictionary)) size += unpackedSize(bytes.subarray(start, end), maxBytes);
    if (size > maxBytes) throw tooLargeUnpacked(maxBytes);
    at = bytes.indexOf('stream', isStream ? end + 'endstream'.length : start);
  }
}
