// Where the subscriptions' files are kept: in the folder or, for several machines, in the store.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { readSettingsText } from '../../config/file.js';
import { filesIn, nameOf, type Workspace } from '../../config/workspace.js';
import { RequestError } from '../../oem/errors.js';
import { writeSynced } from '../../store/disk.js';
import type { Database } from '../../store/postgres/database.js';
import { type FileChange, SharedFiles } from '../../store/postgres/files.js';

export interface Registry {
  /** The workspace as it now is. With `publish`, the other machines get what has been edited in this folder. */
  read(workspace: Workspace, publish?: boolean): Promise<Workspace>;
  /** No text deletes the file. */
  write(file: string, text: string | undefined): Promise<void>;
  /** Passes on one file that has just been written into this folder. */
  publish(file: string, text: string): Promise<void>;
}

export class FolderRegistry implements Registry {
  constructor(private readonly dir: string) {}

  read(workspace: Workspace): Promise<Workspace> {
    return Promise.resolve(workspace.reopened());
  }

  async write(file: string, text: string | undefined): Promise<void> {
    const path = join(this.dir, file);
    if (text === undefined) return rmSync(path);
    mkdirSync(dirname(path), { recursive: true });
    await writeSynced(`${path}.new`, text, statSync(path, { throwIfNoEntry: false })?.mode);
    renameSync(`${path}.new`, path);
  }

  publish(): Promise<void> {
    return Promise.resolve();
  }
}

const GONE = '';

export const asChange = (file: string, text: string | undefined): FileChange => ({
  file,
  text,
  hash: text === undefined ? GONE : createHash('sha256').update(text).digest('base64url'),
});

function isSound(workspace: Workspace, { file, text }: FileChange): boolean {
  try {
    return text === undefined || Boolean(workspace.subscription(nameOf(file)));
  } catch (error) {
    if (error instanceof RequestError) return false;
    throw error;
  }
}

/** The latest edit wins, in any folder or through the API. A copy that has merely stayed as it was overwrites nothing. */
export class SharedRegistry implements Registry {
  readonly files: SharedFiles;
  private revision: number | undefined;
  private hadFiles = false;

  constructor(
    private readonly dir: string,
    database: Database,
  ) {
    this.files = new SharedFiles(database, `${hostname()} ${dir}`);
  }

  async isStale(): Promise<boolean> {
    return (await this.files.revision()) !== this.revision;
  }

  async read(workspace: Workspace, publish = false): Promise<Workspace> {
    // Until this has succeeded, the next look tries again.
    if (publish) this.revision = undefined;
    const revision = await this.files.revision();
    const [shared, seen] = [await this.files.all(), await this.files.seen()];
    const own = new Set(filesIn(this.dir));
    this.hadFiles ||= own.size > 0;
    // A folder that is gone, or is empty from the start, may be a volume that is not mounted.
    const deletable = this.hadFiles && existsSync(join(this.dir, 'subscriptions')) ? seen.keys() : [];
    const unreadable = new Set<string>();
    const unseen = [...new Set([...own, ...deletable])].flatMap((file) => {
      try {
        const change = asChange(file, own.has(file) ? readSettingsText(this.dir, file) : undefined);
        return change.hash === (seen.get(file) ?? GONE) ? [] : [change];
      } catch (error) {
        if (!(error instanceof RequestError)) throw error;
        unreadable.add(file);
        return [];
      }
    });
    const edits = unseen.filter(({ file, hash }) => {
      const { hashes = [] } = shared.get(file) ?? {};
      // A folder that is new may hold any earlier version.
      return seen.get(file) ? hash !== hashes[0] : !hashes.includes(hash!);
    });
    const texts = new Map<string, string | null>();
    for (const [file, { text }] of shared) texts.set(file, text ?? null);
    for (const { file, text } of edits) texts.set(file, text ?? null);
    // Left to the folder, such a file gives its error where it is used.
    for (const file of unreadable) texts.delete(file);
    const read = workspace.reopened(texts);
    if (publish) {
      // A broken edit stays on this machine, which reports it.
      const broken = new Set(edits.filter((edit) => !isSound(read, edit)));
      await this.files.write(edits.filter((edit) => !broken.has(edit)));
      await this.files.markSeen(unseen.filter((change) => !broken.has(change)));
      this.revision = revision;
    }
    return read;
  }

  write(file: string, text: string | undefined): Promise<void> {
    return this.files.write([{ file, text }]);
  }

  async publish(file: string, text: string): Promise<void> {
    await this.files.write([asChange(file, text)]);
    await this.files.markSeen([asChange(file, text)]);
  }
}
