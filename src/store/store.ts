import type { Checkpoint } from '../doem/doem.js';
import type { LogEntry, LogSpan } from '../doem/log.js';
import { WorkError } from '../oem/errors.js';
import type { Time } from '../oem/time.js';

/** Something that was stored is not as it was written. */
export class DamageError extends WorkError {}

/** The store cannot be reached. It is no fault of the subscription, and may pass. */
export class StoreError extends WorkError {}

export function overtaken(): WorkError {
  return new WorkError('another process has added to this history meanwhile');
}

/** What is known of a subscription without reading its history. `S` is whatever the service keeps beside the log. */
export interface Head<S> {
  readonly polls: number;
  /** The earliest polling time that the log still holds. */
  readonly firstPoll: Time | undefined;
  readonly lastPoll: Time | undefined;
  readonly state: S | undefined;
  /** Even an empty change set may now make the store ask for a checkpoint, which takes the whole snapshot. */
  readonly isNearCheckpoint: boolean;
}

/** It may be asked more than once, and its last answer counts. */
export type StateChange<S> = (state: S | undefined) => S;

export type Checkpointer = () => Checkpoint | Promise<Checkpoint>;

/** Entries on their way into the log. The commit shows all of them at once. */
export interface Transaction<S> {
  /** `checkpoint` gives the snapshot after this entry, should the store want one. */
  append(entry: LogEntry, checkpoint?: Checkpointer): Promise<void>;
  /** Resolves to whether a checkpoint was written. */
  commit(change: StateChange<S>): Promise<boolean>;
  /** Clears up after a failure. After a commit it does nothing. */
  abandon(): Promise<void>;
}

export interface StoredLog extends LogSpan {
  /** How many polls the log held when it was read. */
  readonly polls: number;
}

/** Whether a checkpoint is early enough. It is given the polling times from the checkpoint's own onwards. */
export type CheckpointTest = (times: readonly Time[]) => boolean;

/** Texts that are kept beside a subscription's head, because they would make it large. A key is a word with hyphens. */
export interface BlobStore {
  put(key: string, text: string): Promise<void>;
  get(key: string): Promise<string>;
  keys(): Promise<string[]>;
  remove(key: string): Promise<void>;
}

export interface BeginOptions {
  /** How many polls the writer took the log to have. If it has another number, the transaction is refused. */
  readonly after?: number;
  /** Packs tighter. */
  readonly bulk?: boolean;
  /** The entries replace the whole log, and the count of polls stays as it is. */
  readonly replace?: boolean;
  /** With `replace`: the count of polls, in place of that. */
  readonly polls?: number;
}

export interface Store<S> {
  /** The subscriptions that have anything stored. */
  names(prefix?: string): Promise<string[]>;
  head(name: string): Promise<Head<S>>;
  /** Many at once, each in its name's place. One that cannot be read is its error. */
  heads(names: readonly string[]): Promise<(Head<S> | Error)[]>;
  /** The log from the latest checkpoint that suffices, else all of it. */
  read(name: string, suffices?: CheckpointTest): Promise<StoredLog>;
  /** The entries after a poll. Nothing if the log does not hold that poll. */
  since(name: string, poll: Time): Promise<LogEntry[] | undefined>;
  /** The caller must be the log's only writer. */
  begin(name: string, options?: BeginOptions): Promise<Transaction<S>>;
  /** Changes the state alone, atomically. */
  update(name: string, change: StateChange<S>): Promise<void>;
  blobs(name: string): BlobStore;
  /** Every checkpoint that is stored, or why it cannot be read. */
  checkpoints(name: string): AsyncIterable<Checkpoint | Error>;
  /** Deletes all that is stored of the subscription. */
  remove(name: string): Promise<void>;
  close(): Promise<void>;
  /** Runs the work while no other process, or other caller in this one, does the same job for the subscription. */
  withLock<T>(name: string, job: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T>;
}
