import { readFileSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { type Body, type FetchContext, tooLarge } from '../body.js';
import type { SimpleSource } from '../source.js';

/** Reading this much takes less time than the trips through the thread pool would. */
const SMALL = 4 * 1024 * 1024;

export async function fetchFile({ file }: SimpleSource, { dir, maxBytes, signal }: FetchContext): Promise<Body> {
  const path = resolve(dir, file!);
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error(stats.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  if (stats.size > maxBytes) throw tooLarge(maxBytes);
  return { bytes: stats.size < SMALL ? readFileSync(path) : await readFile(path, { signal }), name: path };
}
