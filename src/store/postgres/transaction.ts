import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { isChangeSet, type LogEntry } from '../../doem/log.js';
import {
  BULK_CHECKPOINT_GAP,
  checkpointGap,
  MIN_CHECKPOINT_GAP,
  nextCheckpointNumber,
  staleCheckpoints,
} from '../checkpoints.js';
import { encodeEntry } from '../codec.js';
import {
  type BeginOptions,
  type Checkpointer,
  concurrentWriteError,
  type StateChange,
  type Transaction,
} from '../store.js';
import { type HeadRow, type Heads, type LogColumns, noRows } from './heads.js';

/** A transaction that gathers its rows in memory, and writes them in one statement with the head. */
export class PostgresTransaction<S> implements Transaction<S> {
  private log: LogColumns;
  private readonly rows = noRows();
  private checkpoint: Checkpointer | undefined;

  constructor(
    private readonly heads: Heads<S>,
    private readonly name: string,
    private readonly base: HeadRow<S>,
    private readonly options: BeginOptions,
  ) {
    const { log } = base;
    if ((options.after ?? log.polls) !== log.polls) throw concurrentWriteError();
    this.log = options.replace
      ? {
          ...log,
          polls: options.polls ?? log.polls,
          firstPoll: null,
          firstEntry: log.nextEntry,
          untilCheckpoint: MIN_CHECKPOINT_GAP,
        }
      : log;
  }

  async append(entry: LogEntry, checkpoint?: Checkpointer): Promise<void> {
    const { polls, firstPoll, nextEntry, untilCheckpoint } = this.log;
    const at = isChangeSet(entry) ? entry.at : undefined;
    const json = JSON.stringify(encodeEntry(entry));
    this.rows.entries.push({ number: nextEntry, at, entry: json });
    this.log = {
      ...this.log,
      ...(at !== undefined && {
        polls: this.options.replace ? polls : polls + 1,
        firstPoll: firstPoll ?? at,
        lastPoll: at,
      }),
      nextEntry: nextEntry + 1,
      untilCheckpoint: untilCheckpoint - json.length,
    };
    this.checkpoint = checkpoint;
    if (!this.options.bulk) return;
    if (this.log.untilCheckpoint <= -BULK_CHECKPOINT_GAP) await this.takeCheckpoint();
    // The session, and with it the lock, lasts only while the heartbeat's timer gets to run.
    await yieldToEventLoop();
  }

  async commit(change: StateChange<S>): Promise<boolean> {
    if (this.log.untilCheckpoint <= 0) await this.takeCheckpoint();
    const { rows, base } = this;
    await this.heads.write(
      this.name,
      ({ log, state }) => {
        if (log.nextEntry !== base.log.nextEntry || log.lastPoll !== base.log.lastPoll) throw concurrentWriteError();
        return { log: this.log, state: change(state) };
      },
      { ...rows, checkpoints: rows.checkpoints.filter(({ number }) => !rows.stale.includes(number)) },
      base,
    );
    return rows.checkpoints.length > 0;
  }

  abandon(): Promise<void> {
    return Promise.resolve();
  }

  private async takeCheckpoint(): Promise<void> {
    const { checkpoints, nextEntry, firstPoll, lastPoll, untilCheckpoint } = this.log;
    if (!this.checkpoint || firstPoll === null || lastPoll === null) return;
    const snapshot = JSON.stringify(encodeEntry(await this.checkpoint()));
    const gap = checkpointGap(snapshot.length);
    // The head counts only down to the next checkpoint, so the last gap is taken to have been as long as this one.
    const number = nextCheckpointNumber(checkpoints, gap - untilCheckpoint, snapshot.length);
    this.rows.checkpoints.push({ number, nextEntry, at: lastPoll, snapshot });
    this.rows.stale.push(...staleCheckpoints(checkpoints, number));
    this.log = { ...this.log, checkpoints: number, untilCheckpoint: gap };
  }
}
