import { createHash } from 'node:crypto';
import { closeSync, fchmodSync, fsync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { codeOf, messageOf } from '../oem/errors.js';
import { DamageError, WriteError } from './store.js';

export function checksum(data: string | Buffer): string {
  return createHash('sha256').update(data).digest('hex').slice(0, 32);
}

export function damaged(file: string, cause: string): DamageError {
  return new DamageError(`${file} is damaged: ${cause}. It was left as it is; restore it from a backup`);
}

const NO_ROOM: readonly unknown[] = ['ENOSPC', 'EDQUOT', 'EFBIG'];
const NO_WRITING: readonly unknown[] = [...NO_ROOM, 'EROFS', 'EACCES', 'EPERM', 'EIO'];

export const isOutOfRoom = (error: unknown): boolean => NO_ROOM.includes(codeOf(error));

/** Throws the error, as a `WriteError` if it says that the disk takes no writes. */
export function failToWrite(error: unknown): never {
  if (!NO_WRITING.includes(codeOf(error))) throw error;
  throw new WriteError(`cannot write to the store: ${messageOf(error)}`, { cause: error });
}

/**
 * Opens a path, lets `write` fill it, and syncs it. Only the sync waits for the disk, so the other calls are
 * synchronous: they take less time than a trip through the thread pool does.
 */
async function synced(path: string, flags: string, write?: (descriptor: number) => void): Promise<void> {
  const descriptor = openSync(path, flags);
  try {
    write?.(descriptor);
    await promisify(fsync)(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export function writeSynced(file: string, data: string | Buffer, mode?: number): Promise<void> {
  return synced(file, 'w', (descriptor) => {
    if (mode !== undefined) fchmodSync(descriptor, mode);
    writeFileSync(descriptor, data);
  });
}

/** Makes the names in a folder durable. Windows has no such call, and needs none. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform !== 'win32') await synced(folder, 'r');
}

/** Makes a folder, and syncs the two folders above it, so that its name and its parent's survive a power cut. */
export async function makeFolder(folder: string): Promise<void> {
  mkdirSync(folder, { recursive: true });
  await Promise.all([syncFolder(dirname(folder)), syncFolder(dirname(dirname(folder)))]);
}
