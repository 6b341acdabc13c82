import type { Time } from '../../oem/time.js';
import { MIN_CHECKPOINT_GAP } from '../checkpoints.js';
import { DamageError, StoreError } from '../store.js';
import type { Database, RunSql } from './database.js';
import type { Locks } from './locks.js';
import { onlyRow } from './only-row.js';

/** The part of a head that only the log's one writer changes. The log's rows are numbered from `firstEntry` on. */
export interface LogColumns {
  readonly polls: number;
  readonly firstPoll: Time | null;
  readonly lastPoll: Time | null;
  readonly firstEntry: number;
  readonly nextEntry: number;
  /** The number of the newest checkpoint. */
  readonly checkpoints: number;
  /** How many more bytes of log it takes until a checkpoint is due. */
  readonly untilCheckpoint: number;
}

export interface HeadRow<S> {
  /** Changes with every write. Undefined if the subscription has no row yet. */
  readonly version: string | undefined;
  readonly log: LogColumns;
  readonly state: S | undefined;
}

type Selected = LogColumns & { name: string; version: string; state: string | null };

/** The changes to qss.log and qss.checkpoints that are committed together with a head. */
export interface Rows {
  readonly entries: { number: number; at: Time | undefined; entry: string }[];
  readonly checkpoints: { number: number; nextEntry: number; at: Time; snapshot: string }[];
  /** The numbers of the checkpoints to delete. */
  readonly stale: number[];
}

export const noRows = (): Rows => ({ entries: [], checkpoints: [], stale: [] });

const EMPTY: LogColumns = {
  polls: 0,
  firstPoll: null,
  lastPoll: null,
  firstEntry: 0,
  nextEntry: 0,
  checkpoints: 0,
  untilCheckpoint: MIN_CHECKPOINT_GAP,
};
const SELECT = `select name, version, polls, first_poll as "firstPoll", last_poll as "lastPoll", first_entry as "firstEntry",
  next_entry as "nextEntry", checkpoints, until_checkpoint as "untilCheckpoint", state from qss.heads`;
const COLUMNS =
  'version, polls, first_poll, last_poll, first_entry, next_entry, checkpoints, until_checkpoint, due, state';
const VALUES =
  'gen_random_uuid(), $4::int, $5::float8, $6::float8, $7::int, $8::int, $9::int, $10::float8, $11::float8, $12::text';
const CREATE = `insert into qss.heads (name, ${COLUMNS}) select $1, ${VALUES} from fence where holds and $3::uuid is null on conflict do nothing`;
const REPLACE = `update qss.heads set (${COLUMNS}) = (${VALUES}) from fence where holds and name = $1 and version = $3`;
const ENTRIES = `, entries as (
  insert into qss.log select name, added.* from head, unnest($13::int[], $14::float8[], $15::text[]) added)`;
const CHECKPOINTS = `, checkpoints as (
  insert into qss.checkpoints select name, added.* from head, unnest($16::int[], $17::int[], $18::float8[], $19::text[]) added
), stale as (
  delete from qss.checkpoints where name = (select name from head) and (number = any($20::int[]) or next_entry <= $7)
), replaced as (
  delete from qss.log where name = (select name from head) and number < $7)`;

export function parseStored<T>(json: string, what: string): T {
  try {
    return JSON.parse(json) as T;
  } catch {
    throw new DamageError(`${what} is damaged: it is not JSON`);
  }
}

function rowOf<S>(selected: Selected | undefined): HeadRow<S> {
  if (!selected) return { version: undefined, log: EMPTY, state: undefined };
  const { name, version, state, ...log } = selected;
  return { version, log, state: state === null ? undefined : parseStored<S>(state, `qss.heads of "${name}"`) };
}

/**
 * The table qss.heads. A commit is one statement, which takes effect only if the head is still as it was read. So no
 * row lock outlasts the statement, whatever becomes of the process.
 */
export class Heads<S> {
  constructor(
    private readonly database: Database,
    private readonly locks: Locks,
    private readonly dueOf: (state: S) => Time,
  ) {}

  async read(name: string, query: RunSql = this.database.query): Promise<HeadRow<S>> {
    const [row] = await query<Selected>(`${SELECT} where name = $1`, [name]);
    return rowOf(row);
  }

  async readMany(names: readonly string[]): Promise<(HeadRow<S> | Error)[]> {
    const rows = await this.database.query<Selected>(`${SELECT} where name = any($1)`, [names]);
    const byName = new Map(rows.map((row) => [row.name, row]));
    return names.map((name) => {
      try {
        return rowOf<S>(byName.get(name));
      } catch (error) {
        return error as Error;
      }
    });
  }

  /**
   * Commits a head with its rows. If another writer has changed the head meanwhile,
   * `change` is called again with the new head.
   */
  async write(
    name: string,
    change: (head: HeadRow<S>) => { log: LogColumns; state: S },
    rows = noRows(),
    known?: HeadRow<S>,
  ): Promise<void> {
    for (let head = known ?? (await this.read(name)); ; head = await this.read(name)) {
      const { log, state } = change(head);
      const due = this.dueOf(state);
      const { entries, checkpoints, stale } = rows;
      const touchesCheckpoints = checkpoints.length > 0 || log.firstEntry !== head.log.firstEntry;
      const results = await this.database.query<{ holds: boolean; written: boolean }>(
        `with fence as (select $2::bigint is null or not pg_try_advisory_xact_lock_shared($2) as holds),
           head as (${head.version ? REPLACE : CREATE} returning name)${ENTRIES}${touchesCheckpoints ? CHECKPOINTS : ''}
         select holds, exists (select from head) as written from fence`,
        [
          ...[name, this.locks.fence, head.version],
          ...[
            log.polls,
            log.firstPoll,
            log.lastPoll,
            log.firstEntry,
            log.nextEntry,
            log.checkpoints,
            log.untilCheckpoint,
          ],
          ...[due < Infinity ? due : null, JSON.stringify(state)],
          ...(['number', 'at', 'entry'] as const).map((column) => entries.map((row) => row[column])),
          ...(touchesCheckpoints
            ? [
                ...(['number', 'nextEntry', 'at', 'snapshot'] as const).map((column) =>
                  checkpoints.map((row) => row[column]),
                ),
                stale,
              ]
            : []),
        ],
      );
      const { written, holds } = onlyRow(results);
      if (written) return;
      if (!holds) throw new StoreError('this process was out of touch with the store, and its turn has passed');
    }
  }
}
