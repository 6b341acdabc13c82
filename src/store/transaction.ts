import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isChangeSet, type LogEntry } from '../doem/log.js';
import { BULK_CHECKPOINT_GAP, CHECKPOINT_SHARE, replacedBy, MIN_CHECKPOINT_GAP } from './checkpoints.js';
import { encodeEntry, type StoredEntry } from './codec.js';
import { syncFolder } from './disk.js';
import { hasHead, type HeadDocument, type LogHead } from './head.js';
import { filePrefix, type FileRef, type PackedKind, type Segment, writePacked } from './segment.js';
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

  private async write(kind: PackedKind, number: number, json: string): Promise<FileRef> {
    const ref = await writePacked(this.folder, kind, number, json);
    this.written.push(ref);
    return ref;
  }

  /** Moves the tail into a new segment, and writes a checkpoint if one is due. */
  private async seal(): Promise<void> {
    // The head is written first, so that segments with no head always mean a lost head,
    // and never a first commit that crashed.
    if (!hasHead(this.folder)) await this.updateHead(() => undefined);
    const { sealed: previous, segments, checkpoints, tailBytes, polls } = this.log;
    const segment: Segment = { previous, entries: this.tail };
    const sealed = await this.write('segment', segments + 1, JSON.stringify(segment));
    const sinceCheckpoint = this.log.sinceCheckpoint + tailBytes;
    const snapshot = polls > 0 && this.checkpoint ? JSON.stringify(encodeEntry(await this.checkpoint())) : undefined;
    const due = snapshot !== undefined && sinceCheckpoint >= CHECKPOINT_SHARE * snapshot.length;
    const checkpoint = due ? await this.write('checkpoint', checkpoints + 1, snapshot) : undefined;
    this.tail = [];
    this.log = {
      ...this.log,
      sealed: { ...sealed, checkpoint: checkpoint && { ...checkpoint, at: this.log.lastPoll! } },
      segments: segments + 1,
      checkpoints: checkpoints + Number(due),
      sinceCheckpoint: due ? 0 : sinceCheckpoint,
      tailBytes: 0,
    };
  }

  private deleteObsoleteFiles(): void {
    const { base } = this;
    const { replace } = this.options;
    const isReplaced = (file: string): boolean => {
      const [, kind, number] = /^(segment|checkpoint)-(\d+)-/.exec(file) ?? [];
      return Number(number) <= (kind === 'segment' ? base.segments : base.checkpoints);
    };
    const stale: string[] = [];
    for (let n = this.base.checkpoints + 1; n <= this.log.checkpoints; n++)
      stale.push(filePrefix('checkpoint', replacedBy(n)));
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
