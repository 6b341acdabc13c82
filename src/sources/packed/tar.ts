import { WorkError } from '../../oem/errors.js';
import type { ArchivedFile } from './archive.js';

const BLOCK = 512;
const TYPE_OFFSET = 156;
const PLAIN_FILE = /^[07\0]$/;

/** The plain files of a tar archive. A long name, which has a header of its own, is the end of the path or is cut short. */
export function filesInTar(bytes: Buffer): ArchivedFile[] {
  const files: ArchivedFile[] = [];
  // The archive ends with blocks of zeros.
  for (let header = 0; bytes[header] !== 0;) {
    const field = (offset: number, length: number): string =>
      bytes.toString('utf8', header + offset, header + offset + length).replace(/\0[^]*/, '');
    const start = header + BLOCK;
    const size = parseInt(field(124, 12), 8);
    if (!(size >= 0 && start + size <= bytes.length)) throw new WorkError('its tar archive is damaged or cut off');
    if (PLAIN_FILE.test(String.fromCharCode(bytes[header + TYPE_OFFSET] ?? 0)))
      files.push({ name: field(0, 100), size, read: () => Promise.resolve(bytes.subarray(start, start + size)) });
    header = start + Math.ceil(size / BLOCK) * BLOCK;
  }
  return files;
}
