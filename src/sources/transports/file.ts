import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { visible } from '../../schema/descriptor.js';
import { text } from '../../schema/fields.js';
import { type FetchContext, type Fetched, NOT_MODIFIED, tooLarge } from '../body.js';
import { quickChecksum } from '../checksum.js';
import { defineTransport } from '../transport.js';

/** A smaller file is read synchronously, which takes less time than the trips through the thread pool would. */
const SMALL = 4 * 1024 * 1024;
/** A reused buffer for checksums: allocating memory for an unchanged file costs more than reading it. */
const scratch = Buffer.allocUnsafe(128 * 1024);

function* chunksOf(path: string): Generator<Buffer> {
  const descriptor = openSync(path, 'r');
  try {
    for (let length = readSync(descriptor, scratch); length > 0; length = readSync(descriptor, scratch))
      yield scratch.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

/** A file's validator is its checksum, since modification times are coarse and some file systems never change them. */
async function fetchFile(file: string, { dir, maxBytes, signal, validators }: FetchContext): Promise<Fetched> {
  const path = resolve(dir, file);
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error(stats.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  if (stats.size > maxBytes) throw tooLarge(maxBytes);
  if (stats.size >= SMALL) return { bytes: await readFile(path, { signal }), name: path };
  if (stats.size <= scratch.length) return { bytes: readFileSync(path), name: path };
  if (validators?.etag && validators.etag === quickChecksum(chunksOf(path))) return NOT_MODIFIED;
  const bytes = readFileSync(path);
  return { bytes, name: path, validators: { etag: quickChecksum([bytes]) } };
}

export const file = defineTransport({
  settings: { file: visible(text) },
  permission: () => ({ setting: 'file', grantedBy: 'files', action: 'read a file' }),
  describe: (settings) => settings.file,
  inWorld: (settings, fill) => ({ file: fill(settings.file) }),
  load: () => (settings, context) => fetchFile(settings.file, context),
});
