import type { Checkpoint } from '../../doem/doem.js';
import type { LogEntry } from '../../doem/log.js';
import type { Time } from '../../oem/time.js';
import { EMPTY_ENTRY_SIZE } from '../checkpoints.js';
import { decodeEntry, type StoredEntry } from '../codec.js';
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
} from '../store.js';
import type { Database, RunSql } from './database.js';
import { type HeadRow, Heads, parseStored } from './heads.js';
import { Locks } from './locks.js';
import { omittedRows } from './omitted.js';
import { onlyRow } from './only-row.js';
import { PostgresTransaction } from './transaction.js';

const decoded = (json: string, what: string): LogEntry => decodeEntry(parseStored<StoredEntry>(json, what));

function headOf<S>({ log, state }: HeadRow<S>): Head<S> {
  return {
    polls: log.polls,
    firstPoll: log.firstPoll ?? undefined,
    lastPoll: log.lastPoll ?? undefined,
    state,
    isNearCheckpoint: log.untilCheckpoint <= EMPTY_ENTRY_SIZE,
  };
}

function checkpointIn(name: string, snapshot: string): Checkpoint | Error {
  try {
    return decoded(snapshot, name) as Checkpoint;
  } catch {
    return new DamageError(`a row of qss.checkpoints of "${name}" is damaged. It is only a cache, and can be deleted`);
  }
}

/**
 * The number of the first row with a poll after `time`, if there is one. qss.log has no index on times, so the search
 * starts at the latest checkpoint up to that time.
 */
async function firstRowAfter(query: RunSql, name: string, time: Time): Promise<number | undefined> {
  const [row] = await query<{ number: number }>(
    `select number from qss.log
     where name = $1 and at > $2
       and number >= (select coalesce(max(next_entry), 0) from qss.checkpoints where name = $1 and at <= $2)
     order by number limit 1`,
    [name, time],
  );
  return row?.number;
}

/** The store that several machines share. */
export class PostgresStore<S> implements Store<S> {
  private readonly locks: Locks;
  private readonly table: Heads<S>;

  constructor(
    readonly database: Database,
    /** Gives the time at which a subscription in this state next has something to deliver. */
    dueOf: (state: S) => Time = () => Infinity,
  ) {
    this.locks = new Locks(database);
    this.table = new Heads(database, this.locks, dueOf);
  }

  async names(prefix = ''): Promise<string[]> {
    const rows = await this.database.query<{ name: string }>(
      'select name from qss.heads where starts_with(name, $1) order by name',
      [prefix],
    );
    return rows.map(({ name }) => name);
  }

  /** The names of the subscriptions that have something to deliver by this time. */
  async due(time: Time): Promise<string[]> {
    const rows = await this.database.query<{ name: string }>('select name from qss.heads where due <= $1', [time]);
    return rows.map(({ name }) => name);
  }

  async head(name: string): Promise<Head<S>> {
    return headOf(await this.table.read(name));
  }

  async heads(names: readonly string[]): Promise<(Head<S> | Error)[]> {
    return (await this.table.readMany(names)).map((row) => (row instanceof Error ? row : headOf(row)));
  }

  read(name: string, suffices?: CheckpointTest, until: Time = Infinity): Promise<StoredLog> {
    return this.database.reading(async (query) => {
      const { polls, firstEntry, nextEntry } = (await this.table.read(name, query)).log;
      const end = (until < Infinity ? await firstRowAfter(query, name, until) : undefined) ?? nextEntry;
      const omitted = end < nextEntry ? omittedRows(this.database.query, name, end, nextEntry) : undefined;
      let rows: { at: Time | null; entry: string }[] = [];
      const goBackTo = async (number: number): Promise<void> => {
        const earlier = await query<(typeof rows)[number]>(
          'select at, entry from qss.log where name = $1 and number >= $2 and number < $3 order by number',
          [name, number, end - rows.length],
        );
        rows = earlier.concat(rows);
        if (rows.length !== end - number) throw new DamageError(`qss.log of "${name}" is damaged: rows are missing`);
      };
      const entries = {
        *[Symbol.iterator]() {
          for (const { entry } of rows) yield decoded(entry, `a row of qss.log of "${name}"`);
        },
      };
      if (suffices) {
        const candidates = await query<{ number: number; next: number; at: Time }>(
          'select number, next_entry as next, at from qss.checkpoints where name = $1 and at <= $2 order by number desc',
          [name, until],
        );
        for (const { number, next, at } of candidates) {
          await goBackTo(next);
          if (!suffices([at, ...rows.flatMap((row) => row.at ?? [])])) continue;
          const snapshots = await query<{ snapshot: string }>(
            'select snapshot from qss.checkpoints where name = $1 and number = $2',
            [name, number],
          );
          const checkpoint = checkpointIn(name, onlyRow(snapshots).snapshot);
          if (!(checkpoint instanceof Error)) return { polls, checkpoint, entries, omitted };
        }
      }
      await goBackTo(firstEntry);
      return { polls, checkpoint: undefined, entries, omitted };
    });
  }

  async since(name: string, poll: Time): Promise<LogEntry[] | undefined> {
    const rows = await this.database.query<{ number: number; entry: string }>(
      `select number, entry from qss.log
       where name = $1 and number >= (select number from qss.log where name = $1 and at = $2 order by number desc limit 1)
       order by number`,
      [name, poll],
    );
    const first = rows[0];
    const last = rows.at(-1);
    if (!first || !last) return undefined;
    const hasGap = last.number - first.number >= rows.length;
    if (hasGap) return undefined;
    return rows.slice(1).map(({ entry }) => decoded(entry, `a row of qss.log of "${name}"`));
  }

  async begin(name: string, options: BeginOptions = {}): Promise<Transaction<S>> {
    return new PostgresTransaction(this.table, name, await this.table.read(name), options);
  }

  update(name: string, change: StateChange<S>): Promise<void> {
    return this.table.write(name, ({ log, state }) => ({ log, state: change(state) }));
  }

  blobs(name: string): BlobStore {
    const { query } = this.database;
    return {
      put: async (key, text) =>
        void (await query(
          'insert into qss.shelf values ($1, $2, $3) on conflict (name, key) do update set content = $3',
          [name, key, JSON.stringify(text)],
        )),
      async get(key) {
        const what = `"${key}" in qss.shelf of "${name}"`;
        const [row] = await query<{ content: string }>('select content from qss.shelf where name = $1 and key = $2', [
          name,
          key,
        ]);
        if (!row) throw new DamageError(`${what} is missing`);
        return parseStored(row.content, what);
      },
      keys: async () =>
        (await query<{ key: string }>('select key from qss.shelf where name = $1 order by key', [name])).map(
          ({ key }) => key,
        ),
      remove: async (key) => void (await query('delete from qss.shelf where name = $1 and key = $2', [name, key])),
    };
  }

  async *checkpoints(name: string): AsyncGenerator<Checkpoint | Error> {
    const rows = await this.database.query<{ snapshot: string }>(
      'select snapshot from qss.checkpoints where name = $1 order by number desc',
      [name],
    );
    for (const { snapshot } of rows) yield checkpointIn(name, snapshot);
  }

  async remove(name: string): Promise<void> {
    await this.database.query(
      'with shelved as (delete from qss.shelf where name = $1) delete from qss.heads where name = $1',
      [name],
    );
  }

  async close(): Promise<void> {
    await Promise.all([this.locks.close(), this.database.close()]);
  }

  withLock<T>(name: string, job: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.locks.hold(`${name} ${job}`, work, signal);
  }

  isLocked(name: string, job: string): Promise<boolean> {
    return this.locks.isHeld(`${name} ${job}`);
  }

  async writeFault(): Promise<string | undefined> {
    const rows = await this.database.query("select where current_setting('transaction_read_only') = 'on'");
    return rows.length ? `the store at ${this.database.title} is read-only` : undefined;
  }
}
