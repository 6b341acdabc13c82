import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { brotliCompress, brotliDecompress, brotliDecompressSync, constants } from 'node:zlib';
import { codeOf } from '../oem/errors.js';
import type { Time } from '../oem/time.js';
import type { StoredEntry } from './codec.js';
import { checksum, damaged, failToWrite, writeSynced } from './disk.js';

/** A reference to an immutable file, as a head or a segment holds it. */
export interface FileRef {
  readonly file: string;
  readonly checksum: string;
}

export interface SegmentRef extends FileRef {
  /** The snapshot after the segment's last entry. It is only a cache, and may have been deleted. */
  readonly checkpoint?: (FileRef & { readonly at: Time }) | undefined;
}

export interface Segment {
  readonly previous?: SegmentRef | undefined;
  readonly entries: readonly StoredEntry[];
}

/** A file of fewer bytes than this is unpacked synchronously, which takes less time than handing it to another thread. */
const SYNC_UNPACK_LIMIT = 16 * 1024;

export type PackedKind = 'segment' | 'checkpoint' | 'index';

export function filePrefix(kind: PackedKind, number: number): string {
  return `${kind}-${String(number).padStart(6, '0')}-`;
}

export function pack(json: string): Promise<Buffer> {
  const params = { [constants.BROTLI_PARAM_QUALITY]: 5, [constants.BROTLI_PARAM_SIZE_HINT]: json.length };
  return promisify(brotliCompress)(json, { params });
}

/**
 * Writes compressed JSON into a new file. The checksum is part of the file's name, so a file that a crash left behind is
 * never taken for another, or overwritten.
 */
export async function writePacked(folder: string, kind: PackedKind, number: number, packed: Buffer): Promise<FileRef> {
  const sum = checksum(packed);
  const file = `${filePrefix(kind, number)}${sum.slice(0, 8)}.json.br`;
  await writeSynced(join(folder, file), packed).catch((error: unknown) => {
    // Half a file would only take up what room is left.
    rmSync(join(folder, file), { force: true });
    failToWrite(error);
  });
  return { file, checksum: sum };
}

export async function readPacked<T>(folder: string, ref: FileRef): Promise<T> {
  const path = join(folder, ref.file);
  let packed: Buffer;
  try {
    packed = readFileSync(path);
  } catch (error) {
    throw codeOf(error) === 'ENOENT' ? damaged(path, 'it is missing') : error;
  }
  if (checksum(packed) !== ref.checksum) throw damaged(path, 'its checksum does not match');
  const json =
    packed.length < SYNC_UNPACK_LIMIT
      ? brotliDecompressSync(packed, { chunkSize: 128 * 1024 })
      : await promisify(brotliDecompress)(packed);
  return JSON.parse(json.toString()) as T;
}
