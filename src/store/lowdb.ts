import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Low } from 'lowdb';
import type { Checkpoint } from '../doem/doem.js';
import { isChangeSet, type LogEntry } from '../doem/log.js';
import { messageOf } from '../oem/errors.js';
import type { Time } from '../oem/time.js';
import { FileBlobStore } from './blobs.js';
import { EMPTY_ENTRY_SIZE, MIN_CHECKPOINT_GAP } from './checkpoints.js';
import { decodeEntry, type StoredEntry } from './codec.js';
import { failToWrite, isOutOfRoom } from './disk.js';
import { writeGitFiles } from './git-files.js';
import { EMPTY_LOG, type HeadDocument, HeadFile, isUsed } from './head.js';
import { hasLiveClaim, withFileLock } from './lock.js';
import { readSegments } from './read-segments.js';
import { indexFaults } from './segment-index.js';
import { readPacked, type Segment } from './segment.js';
import {
  type BeginOptions,
  type BlobStore,
  type CheckpointTest,
  DamageError,
  type Head,
  type StateChange,
  type Store,
  type StoredLog,
  type Transaction,
} from './store.js';
import { FileTransaction } from './transaction.js';

/** The default store: a folder for each subscription, with a lowdb head and the segments that it names. */
export class LowdbStore<S> implements Store<S> {
  private hasGitFiles = false;

  constructor(private readonly root: string) {}

  private async open(name: string): Promise<Low<HeadDocument<S>>> {
    const db = new Low(new HeadFile<S>(join(this.root, name)), { log: EMPTY_LOG });
    await db.read();
    return db;
  }

  private updateHead(name: string, change: (head: HeadDocument<S>) => void): Promise<void> {
    return this.withLock(name, 'write', async () => {
      if (!this.hasGitFiles) writeGitFiles(this.root);
      this.hasGitFiles = true;
      await (await this.open(name)).update(change).catch(failToWrite);
    });
  }

  names(prefix = ''): Promise<string[]> {
    const folders = existsSync(this.root) ? readdirSync(this.root) : [];
    return Promise.resolve(
      folders.filter((name) => name.startsWith(prefix) && !name.includes('.') && isUsed(join(this.root, name))).sort(),
    );
  }

  async head(name: string): Promise<Head<S>> {
    const { log, state } = (await this.open(name)).data;
    const isNearCheckpoint = log.tailBytes + EMPTY_ENTRY_SIZE >= MIN_CHECKPOINT_GAP;
    return { polls: log.polls, firstPoll: log.firstPoll, lastPoll: log.lastPoll, state, isNearCheckpoint };
  }

  heads(names: readonly string[]): Promise<(Head<S> | Error)[]> {
    return Promise.all(names.map((name) => this.head(name).catch((error: unknown) => error as Error)));
  }

  async read(name: string, suffices?: CheckpointTest, until: Time = Infinity): Promise<StoredLog> {
    const { log } = (await this.open(name)).data;
    try {
      return await readSegments(join(this.root, name), log, suffices, until);
    } catch (error) {
      // A reader takes no lock, so the log may have been replaced during the read.
      if (error instanceof DamageError && (await this.head(name)).firstPoll !== log.firstPoll)
        return this.read(name, suffices, until);
      throw error;
    }
  }

  async since(name: string, poll: Time): Promise<LogEntry[] | undefined> {
    const { checkpoint, entries } = await this.read(name, ([first]) => first <= poll);
    const all = [...entries];
    const index = all.findIndex((entry) => isChangeSet(entry) && entry.at === poll);
    return index >= 0 || checkpoint?.at === poll ? all.slice(index + 1) : undefined;
  }

  async begin(name: string, options: BeginOptions = {}): Promise<Transaction<S>> {
    const { log } = (await this.open(name)).data;
    return new FileTransaction(join(this.root, name), log, options, (change) => this.updateHead(name, change));
  }

  update(name: string, change: StateChange<S>): Promise<void> {
    return this.updateHead(name, (head) => {
      head.state = change(head.state);
    });
  }

  blobs(name: string): BlobStore {
    return new FileBlobStore(join(this.root, name, 'shelf'));
  }

  async *checkpoints(name: string): AsyncGenerator<Checkpoint | Error> {
    const folder = join(this.root, name);
    const { sealed } = (await this.open(name)).data.log;
    yield* indexFaults(folder, sealed?.index ?? []);
    for (let ref = sealed; ref; ref = (await readPacked<Segment>(folder, ref)).previous) {
      if (!ref.checkpoint || !existsSync(join(folder, ref.checkpoint.file))) continue;
      const file = join(folder, ref.checkpoint.file);
      yield readPacked<StoredEntry>(folder, ref.checkpoint).then(
        (stored) => decodeEntry(stored) as Checkpoint,
        () => new DamageError(`${file} is damaged. It is only a cache, and can be deleted`),
      );
    }
  }

  /** The folder is renamed before it is deleted, so that a crash leaves the whole history or none of it. */
  remove(name: string): Promise<void> {
    return this.withLock(name, 'write', () => {
      const renamed = join(this.root, `${name}.removed`);
      rmSync(renamed, { recursive: true, force: true });
      renameSync(join(this.root, name), renamed);
      return Promise.resolve(rmSync(renamed, { recursive: true }));
    });
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  withLock<T>(name: string, job: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return withFileLock(join(this.root, name, 'locks'), job, work, signal);
  }

  isLocked(name: string, job: string): Promise<boolean> {
    return Promise.resolve(hasLiveClaim(join(this.root, name, 'locks'), job));
  }

  /** Only a lack of room counts, since this process may have fewer rights than the one that polls. */
  writeFault(): Promise<string | undefined> {
    const probe = join(this.root, `${randomUUID()}.new`);
    let fault: string | undefined;
    try {
      writeFileSync(probe, Buffer.alloc(MIN_CHECKPOINT_GAP, 1));
    } catch (error) {
      if (isOutOfRoom(error)) fault = `cannot write to the store: ${messageOf(error)}`;
    }
    if (existsSync(probe)) rmSync(probe);
    return Promise.resolve(fault);
  }
}
