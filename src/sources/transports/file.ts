import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { type FetchContext, type Fetched, NOT_MODIFIED, tooLarge } from '../body.js';
import { quickChecksum } from '../checksum.js';
import type { SimpleSource } from '../source.js';

/** Reading this much takes less time than the trips through the thread pool would. */
const SMALL = 4 * 1024 * 1024;
/** Fresh memory costs more than the reading does, so a file is first checked through this. */
const scratch = Buffer.allocUnsafe(128 * 1024);

function* chunksOf(path: string): Generator<Buffer> {
  const descriptor = openSync(path, 'r');
  try {
    for (let length; (length = readSync(descriptor, scratch));) yield scratch.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

/** Its validator is a checksum. Its times would not do: they are coarse, and some file systems never change them. */
export async function fetchFile(
  { file }: SimpleSource,
  { dir, maxBytes, signal, validators }: FetchContext,
): Promise<Fetched> {
  const path = resolve(dir, file!);
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error(stats.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  if (stats.size > maxBytes) throw tooLarge(maxBytes);
  if (stats.size >= SMALL) return { bytes: await readFile(path, { signal }), name: path };
  if (stats.size <= scratch.length) return { bytes: readFileSync(path), name: path };
  if (validators?.etag && validators.etag === quickChecksum(chunksOf(path))) return NOT_MODIFIED;
  const bytes = readFileSync(path);
  return { bytes, name: path, validators: { etag: quickChecksum([bytes]) } };
}
