import type { Checkpoint } from '../doem/doem.js';
import type { LogEntry, LogSpan } from '../doem/log.js';
import { WorkError } from '../oem/errors.js';
import type { Time } from '../oem/time.js';

/** Something that was stored is not as it was written. */
export class DamageError extends WorkError {}

/** The store cannot be reached. That is no fault of the subscription, and may be temporary. */
export class StoreError extends WorkError {}

/** The store's folder cannot be written to, as when the disk is full. */
export class WriteError extends WorkError {}

export function concurrentWriteError(): WorkError {
  return new WorkError('another process has added to this history meanwhile');
}

/** What is known of a subscription without reading its history. `S` is whatever the service keeps beside the log. */
export interface Head<S> {
  readonly polls: number;
  /** The earliest polling time that the log still holds. */
  readonly firstPoll: Time | undefined;
  readonly lastPoll: Time | undefined;
  readonly state: S | undefined;
  /** True if even an empty change set may make the store ask for a checkpoint, for which the whole snapshot is needed. */
  readonly isNearCheckpoint: boolean;
}

/** Computes the new state from the stored state. The store may call it more than once, and keeps the last result. */
export type StateChange<S> = (state: S | undefined) => S;

/** Builds a checkpoint. The store calls it only when a checkpoint may be due. */
export type Checkpointer = () => Checkpoint | Promise<Checkpoint>;

/** A batch of new log entries. Readers see none of them before the commit, and all of them after it. */
export interface Transaction<S> {
  /** Adds an entry to the batch. `checkpoint` gives the snapshot after this entry, in case the store wants to keep it. */
  append(entry: LogEntry, checkpoint?: Checkpointer): Promise<void>;
  /** Stores the entries and changes the state, atomically. Resolves to whether a checkpoint was written. */
  commit(change: StateChange<S>): Promise<boolean>;
  /** Deletes what a failed transaction has written so far. After a commit it does nothing. */
  abandon(): Promise<void>;
}

export interface StoredLog extends LogSpan {
  /** How many polls the log held when it was read. */
  readonly polls: number;
}

/**
 * Whether a checkpoint is early enough to read from. `times` are the checkpoint's own polling time and all later ones,
 * up to the end of the read.
 */
export type CheckpointTest = (times: readonly [Time, ...Time[]]) => boolean;

/**
 * Texts that are kept outside a subscription's head, because they would make the head large.
 * A key is a word with hyphens.
 */
export interface BlobStore {
  /** Stores a text, in place of any earlier text under the key. */
  put(key: string, text: string): Promise<void>;
  /** The text under the key. Rejects with a `DamageError` if it is missing or damaged. */
  get(key: string): Promise<string>;
  /** All the keys, sorted. */
  keys(): Promise<string[]>;
  /** Deletes the text under the key, if there is any. */
  remove(key: string): Promise<void>;
}

export interface BeginOptions {
  /** How many polls the writer expects the log to have. If the log has another number, the transaction is refused. */
  readonly after?: number;
  /** Set for a long run of entries, such as an import, which the store then packs more tightly. */
  readonly bulk?: boolean;
  /** The entries replace the whole log, and the count of polls stays as it is. */
  readonly replace?: boolean;
  /** With `replace`: the count of polls to store, in place of the present count. */
  readonly polls?: number;
}

/** Keeps a change log, a state and blobs for each subscription, under its name. */
export interface Store<S> {
  /** The sorted names of the subscriptions that have anything stored. With `prefix`, only the names that start with it. */
  names(prefix?: string): Promise<string[]>;
  /** Reads a subscription's head. If nothing is stored yet, the head has no polls and no state. */
  head(name: string): Promise<Head<S>>;
  /** Reads many heads at once, in the order of the names. A head that cannot be read is given as its error. */
  heads(names: readonly string[]): Promise<(Head<S> | Error)[]>;
  /**
   * Reads the log from the latest checkpoint that `suffices` accepts. With no such checkpoint, it reads from the start.
   * With `until`, the entries end before the first poll after that time, and no later checkpoint is considered. Complex
   * changes that were written after that poll are left out too, whatever they group; `omitted` tells if there are any.
   */
  read(name: string, suffices?: CheckpointTest, until?: Time): Promise<StoredLog>;
  /** Reads the entries after the poll at this time. Resolves to undefined if the log does not hold that poll. */
  since(name: string, poll: Time): Promise<LogEntry[] | undefined>;
  /** Starts a transaction that adds to the log, or replaces it. The caller must be the log's only writer. */
  begin(name: string, options?: BeginOptions): Promise<Transaction<S>>;
  /** Changes the state atomically, and leaves the log as it is. */
  update(name: string, change: StateChange<S>): Promise<void>;
  /** The subscription's blobs. They are written at once, and are no part of any transaction. */
  blobs(name: string): BlobStore;
  /**
   * Reads every stored checkpoint, the newest first. A checkpoint that cannot be read is given as its error, and so is
   * any other cache of the log.
   */
  checkpoints(name: string): AsyncIterable<Checkpoint | Error>;
  /** Deletes the subscription's log, checkpoints, state and blobs. */
  remove(name: string): Promise<void>;
  /** Closes the store's connections, if it has any. */
  close(): Promise<void>;
  /**
   * Runs the work while no other process, or other caller in this process, does the same job for the subscription. It
   * waits for the lock until `signal` aborts. A timeout does not end the wait for a holder who may be dead.
   */
  withLock<T>(name: string, job: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T>;
  /** Whether any process is doing the job. */
  isLocked(name: string, job: string): Promise<boolean>;
  /** Says why no process could store a poll now, if the store can tell. */
  writeFault(): Promise<string | undefined>;
}
