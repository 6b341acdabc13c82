import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { Adapter } from 'lowdb';
import { LRUCache } from 'lru-cache';
import { codeOf, WorkError } from '../oem/errors.js';
import type { Time } from '../oem/time.js';
import type { StoredEntry } from './codec.js';
import { checksum, damaged, makeFolder, syncFolder, writeSynced } from './disk.js';
import type { IndexEntry } from './segment-index.js';
import type { SegmentRef } from './segment.js';

export const FORMAT = 1;

export interface NewestSegment extends SegmentRef {
  /**
   * The top of the index of segments. It is part of this reference so that a release which knows no index drops it
   * when it adds a segment or replaces the log, and never leaves it out of date.
   */
  readonly index?: readonly IndexEntry[] | undefined;
}

/** The part of the head that only the log's one writer changes. */
export interface LogHead {
  readonly polls: number;
  readonly firstPoll?: Time | undefined;
  readonly lastPoll?: Time | undefined;
  /** The newest segment. Each segment names the segment before it. */
  readonly sealed?: NewestSegment | undefined;
  readonly segments: number;
  /** The number of the newest checkpoint. */
  readonly checkpoints: number;
  /** The bytes of log that were sealed after the last checkpoint. */
  readonly sinceCheckpoint: number;
  /** The bytes on disk of the segments after the last permanent checkpoint. */
  readonly sincePermanent?: number | undefined;
  /** The entries that are in no segment yet. */
  readonly tail: readonly StoredEntry[];
  readonly tailBytes: number;
}

export interface HeadDocument<S> {
  log: LogHead;
  state?: S;
}

export const EMPTY_LOG: LogHead = { polls: 0, segments: 0, checkpoints: 0, sinceCheckpoint: 0, tail: [], tailBytes: 0 };

const HEAD = 'head.json';

export function hasHead(folder: string): boolean {
  return existsSync(join(folder, HEAD));
}

/** Whether a folder holds a history, or the segments of a history whose head was lost. */
export function isUsed(folder: string): boolean {
  return (
    hasHead(folder) ||
    (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === true &&
      readdirSync(folder).some((name) => name.startsWith('segment-')))
  );
}

/** How many characters of heads are kept parsed. One that is longer, for its outbox, is kept alone. */
const PARSED_LENGTH = 2_000_000;

/**
 * The heads last parsed, by file, since a poll reads its head several times.
 * A file is parsed again only if its text differs.
 */
const parsedHeads = new LRUCache<string, { text: string; head: unknown }>({
  max: 128,
  maxSize: PARSED_LENGTH,
  sizeCalculation: ({ text }) => Math.min(text.length, PARSED_LENGTH),
});

/** A lowdb adapter whose write is a commit. lowdb's own adapters never sync, and reset the file's mode. */
export class HeadFile<S> implements Adapter<HeadDocument<S>> {
  private readonly file: string;

  constructor(private readonly folder: string) {
    this.file = join(folder, HEAD);
  }

  read(): Promise<HeadDocument<S> | null> {
    // The head is small and read often; a synchronous read costs a tenth of one through the thread pool.
    return new Promise((resolve) => resolve(this.readNow()));
  }

  private readNow(): HeadDocument<S> | null {
    if (!existsSync(this.folder)) return null;
    let text: string;
    try {
      text = readFileSync(this.file, 'utf8');
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      if (!isUsed(this.folder)) return null;
      // A head is written before any segment, so the head has either just appeared or been lost.
      if (hasHead(this.folder)) return this.readNow();
      throw damaged(this.file, 'it is missing');
    }
    const cached = parsedHeads.get(this.file);
    if (cached?.text === text) return { ...(cached.head as HeadDocument<S>) };
    let parsed: { format?: unknown; checksum?: unknown; head?: HeadDocument<S> } | null;
    try {
      parsed = JSON.parse(text) as typeof parsed;
    } catch {
      throw damaged(this.file, 'it is not JSON');
    }
    if (typeof parsed?.format === 'number' && parsed.format > FORMAT) {
      throw new WorkError(
        `${this.file} has format ${parsed.format}, and this qss reads up to ${FORMAT}; it needs a newer qss`,
      );
    }
    if (parsed?.format !== FORMAT || !parsed.head || parsed.checksum !== checksum(JSON.stringify(parsed.head))) {
      throw damaged(this.file, 'its checksum does not match');
    }
    parsedHeads.set(this.file, { text, head: parsed.head });
    return { ...parsed.head };
  }

  /** The caller holds the subscription's write lock, so one temporary name is enough. */
  async write(head: HeadDocument<S>): Promise<void> {
    const mode = statSync(this.file, { throwIfNoEntry: false })?.mode;
    if (mode === undefined) await makeFolder(this.folder);
    const body = JSON.stringify(head);
    const temporary = `${this.file}.new`;
    const text = `{"format":${FORMAT},"checksum":"${checksum(body)}","head":${body}}\n`;
    await writeSynced(temporary, text, mode);
    parsedHeads.set(this.file, { text, head: { ...head } });
    await rename(temporary, this.file);
    await syncFolder(this.folder);
  }
}
