// The records of a history and their versions. A version holds only what it changed, so memory follows the changes.
import type { Oid } from '../../oem/graph.js';
import type { Clock, Time } from '../../oem/time.js';
import { type FlatFieldChange, flatFieldChanges } from './field-changes.js';
import type { FieldValues } from './fields.js';

export interface RecordVersion {
  /** Undefined in an original snapshot, which has no time. */
  readonly from: Time | undefined;
  readonly key: string | undefined;
  /** The changes since the version before. The first version has none. */
  readonly changes: readonly FlatFieldChange[];
}

export interface LoggedRecord {
  /** The records count from 1, in the order in which they appeared. */
  readonly id: number;
  readonly object: Oid;
  /** Undefined for the record of what lies outside all lists. */
  readonly list: string | undefined;
  readonly first: FieldValues;
  last: FieldValues;
  readonly versions: RecordVersion[];
  removed?: Time;
}

/** A record as one snapshot has it. */
export interface RecordState {
  readonly key: string | undefined;
  readonly values: FieldValues;
}

export interface RecordEvent {
  readonly kind: 'added' | 'removed' | 'changed';
  readonly record: LoggedRecord;
  /** The index of the version that the event began or, for a removal, ended. */
  readonly version: number;
}

export interface LoggedPoll {
  readonly at: Time;
  readonly events: RecordEvent[];
}

export class RecordLog {
  readonly records: LoggedRecord[] = [];
  readonly polls: LoggedPoll[] = [];

  /** `start` is the time of the original snapshot, if that is known. */
  constructor(
    readonly clock: Clock,
    private readonly start: Time | undefined,
  ) {}

  /** What is logged from now on happened at this poll. What was logged before the first is the original snapshot. */
  beginPoll(at: Time): void {
    this.polls.push({ at, events: [] });
  }

  add(object: Oid, list: string | undefined, { key, values }: RecordState): LoggedRecord {
    const versions = [{ from: this.now, key, changes: [] }];
    const record = { id: this.records.length + 1, object, list, first: values, last: values, versions };
    this.records.push(record);
    this.note('added', record);
    return record;
  }

  /** Gives the record a new version, if any of its fields differs. */
  update(record: LoggedRecord, { key, values }: RecordState): void {
    const changes = flatFieldChanges(record.last, values);
    if (!changes.length) return;
    record.last = values;
    record.versions.push({ from: this.now, key, changes });
    this.note('changed', record);
  }

  remove(record: LoggedRecord): void {
    record.removed = this.now;
    this.note('removed', record);
  }

  private get now(): Time | undefined {
    return this.polls.at(-1)?.at ?? this.start;
  }

  private note(kind: RecordEvent['kind'], record: LoggedRecord): void {
    this.polls.at(-1)?.events.push({ kind, record, version: record.versions.length - 1 });
  }
}
