import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isChangeSet, type LogEntry } from '../doem/log.js';
import {
  BULK_CHECKPOINT_GAP,
  CHECKPOINT_SHARE,
  isPermanent,
  MAX_PERMANENT_SHARE,
  MIN_CHECKPOINT_GAP,
  nextCheckpointNumber,
  staleCheckpoints,
} from './checkpoints.js';
import { encodeEntry, isStoredComplexChange, type StoredEntry } from './codec.js';
import { syncFolder } from './disk.js';
import { hasHead, type HeadDocument, type LogHead } from './head.js';
import { addToIndex } from './segment-index.js';
import { filePrefix, type FileRef, pack, type PackedKind, type Segment, writePacked } from './segment.js';
import {
  type BeginOptions,
  type Checkpointer,
  concurrentWriteError,
  type StateChange,
  type Transaction,
} from './store.js';

/**
 * A transaction that writes segments as they fill.
 * They are no part of the history until the head that names them is in place.
 */
export class FileTransaction<S> implements Transaction<S> {
  private log: LogHead;
  private tail: StoredEntry[];
  private written: FileRef[] = [];
  private checkpoint: Checkpointer | undefined;

  constructor(
    private readonly folder: string,
    private readonly base: LogHead,
    private readonly options: BeginOptions,
    private readonly updateHead: (change: (head: HeadDocument<S>) => void) => Promise<void>,
  ) {
    if ((options.after ?? base.polls) !== base.polls) throw concurrentWriteError();
    // A replacement continues the numbering of the files, so that no new file takes the name of an old file.
    this.log = options.replace
      ? {
          ...base,
          polls: options.polls ?? base.polls,
          firstPoll: undefined,
          sealed: undefined,
          sinceCheckpoint: 0,
          sincePermanent: 0,
          tailBytes: 0,
        }
      : base;
    this.tail = options.replace ? [] : [...base.tail];
  }

  async append(entry: LogEntry, checkpoint?: Checkpointer): Promise<void> {
    const stored = encodeEntry(entry);
    this.tail.push(stored);
    this.log = { ...this.log, tailBytes: this.log.tailBytes + JSON.stringify(stored).length + 1 };
    if (isChangeSet(entry)) {
      const { polls, firstPoll = entry.at } = this.log;
      this.log = { ...this.log, polls: this.options.replace ? polls : polls + 1, firstPoll, lastPoll: entry.at };
    }
    this.checkpoint = checkpoint;
    if (this.options.bulk && this.log.tailBytes >= BULK_CHECKPOINT_GAP) await this.seal();
  }

  async commit(change: StateChange<S>): Promise<boolean> {
    // Every commit rewrites the tail, so the tail is kept short.
    if (this.log.tailBytes >= MIN_CHECKPOINT_GAP) await this.seal();
    if (this.written.length) await syncFolder(this.folder);
    // Once the head may have been replaced, the files must stay even if the commit reports a failure.
    this.written = [];
    await this.updateHead((head) => {
      if (head.log.polls !== this.base.polls || head.log.firstPoll !== this.base.firstPoll)
        throw concurrentWriteError();
      head.log = { ...this.log, tail: this.tail };
      head.state = change(head.state);
    });
    this.deleteObsoleteFiles();
    return this.log.checkpoints > this.base.checkpoints;
  }

  abandon(): Promise<void> {
    for (const { file } of this.written.splice(0)) rmSync(join(this.folder, file), { force: true });
    return Promise.resolve();
  }

  private async write(kind: PackedKind, number: number, packed: Buffer): Promise<FileRef> {
    const ref = await writePacked(this.folder, kind, number, packed);
    this.written.push(ref);
    return ref;
  }

  /** Moves the tail into a new segment, and writes a checkpoint if one is due. */
  private async seal(): Promise<void> {
    // The head is written first, so that segments with no head always mean a lost head,
    // and never a first commit that crashed.
    if (!hasHead(this.folder)) await this.updateHead(() => undefined);
    await this.writeSegment();
    await this.writeCheckpointIfDue();
  }

  private async writeSegment(): Promise<void> {
    const { sealed, segments, tailBytes, firstPoll, lastPoll, sinceCheckpoint, sincePermanent = 0 } = this.log;
    const number = segments + 1;
    const segment: Segment = {
      previous: sealed && { file: sealed.file, checksum: sealed.checksum, checkpoint: sealed.checkpoint },
      entries: this.tail,
    };
    const packed = await pack(JSON.stringify(segment));
    const ref = await this.write('segment', number, packed);
    const entry = {
      ...ref,
      bytes: tailBytes,
      hasComplexChanges: this.tail.some(isStoredComplexChange) || undefined,
      // Until a replacement has a poll of its own, `lastPoll` is that of the log which it replaces.
      lastPoll: firstPoll === undefined ? undefined : lastPoll,
    };
    const index = await addToIndex(sealed?.index ?? [], entry, async (json) =>
      this.write('index', number, await pack(json)),
    );
    this.tail = [];
    this.log = {
      ...this.log,
      sealed: { ...ref, index },
      segments: number,
      sinceCheckpoint: sinceCheckpoint + tailBytes,
      sincePermanent: sincePermanent + packed.length,
      tailBytes: 0,
    };
  }

  /** Writes the snapshot at the end of the newest segment, if enough log has been sealed since the last checkpoint. */
  private async writeCheckpointIfDue(): Promise<void> {
    const { sealed, polls, lastPoll, checkpoints, sinceCheckpoint, sincePermanent = 0 } = this.log;
    if (!this.checkpoint || !sealed || polls === 0 || lastPoll === undefined) return;
    const snapshot = JSON.stringify(encodeEntry(await this.checkpoint()));
    if (sinceCheckpoint < CHECKPOINT_SHARE * snapshot.length) return;
    const packed = await pack(snapshot);
    let number = nextCheckpointNumber(checkpoints, sinceCheckpoint, snapshot.length);
    // A log may compress far better than its snapshot, and permanent checkpoints would then outweigh it on disk.
    if (isPermanent(number) && packed.length > MAX_PERMANENT_SHARE * sincePermanent) number++;
    const ref = await this.write('checkpoint', number, packed);
    this.log = {
      ...this.log,
      sealed: { ...sealed, checkpoint: { ...ref, at: lastPoll } },
      checkpoints: number,
      sinceCheckpoint: 0,
      sincePermanent: isPermanent(number) ? 0 : sincePermanent,
    };
  }

  private deleteObsoleteFiles(): void {
    const { base } = this;
    const { replace } = this.options;
    const isReplaced = (file: string): boolean => {
      const [, kind, number] = /^(segment|checkpoint|index)-(\d+)-/.exec(file) ?? [];
      // An index file has the number of its newest segment.
      return Number(number) <= (kind === 'checkpoint' ? base.checkpoints : base.segments);
    };
    const stale = staleCheckpoints(base.checkpoints, this.log.checkpoints).map((n) => filePrefix('checkpoint', n));
    try {
      for (const file of stale.length || replace ? readdirSync(this.folder) : []) {
        if (stale.some((prefix) => file.startsWith(prefix)) || (replace && isReplaced(file)))
          rmSync(join(this.folder, file));
      }
    } catch {
      // The commit has succeeded, and a leftover file does no harm.
    }
  }
}
