// Puts finished files in their place, so that a failure leaves nothing half-written and no one else's file is lost.
import {
  chmodSync,
  closeSync,
  fsyncSync,
  mkdtempSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { RequestError } from '../../oem/errors.js';

export interface OutputFile {
  readonly path: string;
  /** Whether a file that starts with these bytes is an earlier export, which may be replaced. */
  readonly isEarlierExport: (start: Buffer) => boolean;
  /** Writes the content to a new file at a temporary path. */
  readonly write: (temporary: string) => void;
}

const START_LENGTH = 256;

export function withFile<T>(path: string, flags: string, use: (descriptor: number) => T): T {
  const descriptor = openSync(path, flags);
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function startOf(path: string): Buffer {
  const start = Buffer.alloc(START_LENGTH);
  const length = withFile(path, 'r', (descriptor) => readSync(descriptor, start));
  return start.subarray(0, length);
}

/** Where the file goes, which is past any symbolic link, and the mode of the file that it replaces. */
function destinationOf({ path, isEarlierExport }: OutputFile): { target: string; mode?: number } {
  const folder = dirname(path);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new RequestError(`cannot write ${path}: there is no folder ${folder}`);
  const existing = statSync(path, { throwIfNoEntry: false });
  if (!existing) return { target: path };
  if (!existing.isFile())
    throw new RequestError(`cannot write ${path}: it is ${existing.isDirectory() ? 'a folder' : 'not a regular file'}`);
  if (existing.size && !isEarlierExport(startOf(path)))
    throw new RequestError(`${path} exists and is not an earlier export; remove it, or choose another --output`);
  return { target: realpathSync(path), mode: existing.mode };
}

/** Checks every destination, then writes every file, and only then renames them. */
export function writeFiles(files: readonly OutputFile[]): void {
  const checked = files.map((file) => ({ ...file, ...destinationOf(file) }));
  const folders: string[] = [];
  try {
    const written = checked.map(({ target, mode, write }) => {
      // A rename is atomic only within one file system, and SQLite puts a lock beside its file.
      const folder = mkdtempSync(join(dirname(target), '.qss-export-'));
      folders.push(folder);
      const temporary = join(folder, 'unfinished');
      write(temporary);
      withFile(temporary, 'r+', fsyncSync);
      if (mode !== undefined) chmodSync(temporary, mode);
      return { temporary, target };
    });
    for (const { temporary, target } of written) renameSync(temporary, target);
  } finally {
    for (const folder of folders) rmSync(folder, { recursive: true, force: true });
  }
}
