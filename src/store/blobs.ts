import { existsSync, readdirSync } from 'node:fs';
import { readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf } from '../oem/errors.js';
import { checksum, damaged, failToWrite, makeFolder, syncFolder, writeSynced } from './disk.js';
import type { BlobStore } from './store.js';

/** Keeps each blob in a file of its own, with the blob's checksum on the first line. */
export class FileBlobStore implements BlobStore {
  constructor(private readonly folder: string) {}

  async put(key: string, text: string): Promise<void> {
    const file = join(this.folder, key);
    try {
      if (!existsSync(this.folder)) await makeFolder(this.folder);
      await writeSynced(`${file}.new`, `${checksum(text)}\n${text}`);
      await rename(`${file}.new`, file);
      await syncFolder(this.folder);
    } catch (error) {
      await rm(`${file}.new`, { force: true }).catch(() => undefined);
      failToWrite(error);
    }
  }

  async get(key: string): Promise<string> {
    const file = join(this.folder, key);
    const content = await readFile(file, 'utf8').catch((error: unknown) => {
      throw codeOf(error) === 'ENOENT' ? damaged(file, 'it is missing') : error;
    });
    const text = content.slice(content.indexOf('\n') + 1);
    // Git may have given the first line a carriage return.
    if (content.slice(0, content.indexOf('\n')).trimEnd() !== checksum(text))
      throw damaged(file, 'its checksum does not match');
    return text;
  }

  keys(): Promise<string[]> {
    return Promise.resolve(
      existsSync(this.folder)
        ? readdirSync(this.folder)
            .filter((name) => !name.includes('.'))
            .sort()
        : [],
    );
  }

  remove(key: string): Promise<void> {
    return rm(join(this.folder, key), { force: true });
  }
}
