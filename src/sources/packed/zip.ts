import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { type Entry, fromBuffer, type Options, type ZipFile } from 'yauzl';
import { messageOf, WorkError } from '../../oem/errors.js';
import type { ArchivedFile } from './archive.js';

/** A workbook has a few files for each sheet. Listing millions would take long, to no end. */
const MOST_ENTRIES = 20_000;

export const WORKBOOK_PART = /^xl\/workbook\d*\.xml$/i;

const END_RECORD = { signature: 'PK\x05\x06', length: 22, commentLengthAt: 20 };

/** Scripts that send an archive often print a line end, or their page, after it. */
function withoutTrailingBytes(bytes: Buffer): Buffer {
  const start = bytes.lastIndexOf(END_RECORD.signature);
  if (start < 0 || start + END_RECORD.length > bytes.length) throw new Error('its directory is missing');
  return bytes.subarray(0, start + END_RECORD.length + bytes.readUInt16LE(start + END_RECORD.commentLengthAt));
}

function rethrowAsDamage(error: unknown): never {
  throw error instanceof WorkError
    ? error
    : new WorkError(`its ZIP archive is damaged or cut off: ${messageOf(error)}`);
}

async function readEntry(zip: ZipFile, entry: Entry): Promise<Buffer> {
  if (entry.isEncrypted()) throw new WorkError(`"${entry.fileName}" in its ZIP archive needs a password`);
  if (entry.compressionMethod !== 0 && !entry.isCompressed())
    throw new WorkError(`"${entry.fileName}" in its ZIP archive is packed by a method other than deflate`);
  const bytes = await buffer(await promisify<Entry, NodeJS.ReadableStream>(zip.openReadStream.bind(zip))(entry));
  if (crc32(bytes) !== entry.crc32) throw new Error(`the checksum of "${entry.fileName}" is wrong`);
  return bytes;
}

async function listFiles(bytes: Buffer): Promise<ArchivedFile[]> {
  // yauzl would refuse a name such as `../a.csv`, which does no harm here: nothing is written to disk.
  const options = { lazyEntries: true, decodeStrings: false };
  const zip = await promisify<Buffer, Options, ZipFile>(fromBuffer)(withoutTrailingBytes(bytes), options);
  if (zip.entryCount > MOST_ENTRIES) throw new WorkError(`it is a ZIP archive of more than ${MOST_ENTRIES} files`);
  const files: ArchivedFile[] = [];
  await new Promise((resolve, reject) => {
    zip.on('end', resolve).on('error', reject);
    zip.on('entry', (entry: Entry) => {
      const name = String(entry.fileName).replaceAll('\\', '/').replace(/^\/+/, '');
      const size = entry.uncompressedSize;
      if (!name.endsWith('/')) files.push({ name, size, read: () => readEntry(zip, entry).catch(rethrowAsDamage) });
      zip.readEntry();
    });
    zip.readEntry();
  });
  return files;
}

/** The files of a ZIP archive. None is unpacked until it is read. */
export function filesInZip(bytes: Buffer): Promise<ArchivedFile[]> {
  return listFiles(bytes).catch(rethrowAsDamage);
}
