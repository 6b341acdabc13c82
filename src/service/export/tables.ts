// The five tables of an export.
import { formatJson } from '../../oem/json.js';
import { formatTime, type Time } from '../../oem/time.js';
import type { Atom } from '../../oem/value.js';
import type { HistoryReader } from '../histories/open-history.js';
import { FieldColumns, MOST_FIELD_COLUMNS } from './field-columns.js';
import { type FieldValue, valueTypeOf } from './fields.js';
import { distinctNames } from './names.js';
import type { LoggedRecord, RecordEvent, RecordLog } from './record-log.js';
import { replayRecords } from './replay.js';
import type { Column, FlatTable, ListView, TableRow } from './table.js';

/** Where labels are data there is no bound on the number of lists, and a view of each would bury the tables. */
const MOST_VIEWS = 50;

interface TableContext {
  readonly log: RecordLog;
  readonly fields: FieldColumns;
  readonly timeType: Column['type'];
  readonly time: (at: Time | undefined) => Atom;
  /** The `_id` of a record's version. A record's versions are numbered in a row. */
  readonly versionId: (record: LoggedRecord, index: number) => number;
}

const recordColumns = (time: Column['type']): Column[] => [
  { name: '_id', type: 'INTEGER', isPrimaryKey: true },
  { name: '_list', type: 'TEXT' },
  { name: '_key', type: 'TEXT' },
  { name: '_first_seen', type: time },
  { name: '_last_changed', type: time },
  { name: '_removed', type: time },
  { name: '_versions', type: 'INTEGER' },
  { name: '_object', type: 'TEXT' },
];

const versionColumns = (time: Column['type']): Column[] => [
  { name: '_id', type: 'INTEGER', isPrimaryKey: true },
  { name: '_record', type: 'INTEGER', references: ['records', '_id'] },
  { name: '_list', type: 'TEXT' },
  { name: '_key', type: 'TEXT' },
  { name: '_version', type: 'INTEGER' },
  { name: '_from', type: time },
  { name: '_until', type: time },
];

const namesOf = (columns: readonly Column[]): string[] => columns.map(({ name }) => name);

function listViews(table: string, own: readonly Column[], { log, fields }: TableContext): ListView[] {
  const lists = new Set(log.records.map(({ list }) => list));
  if (lists.size < 2 || lists.size > MOST_VIEWS) return [];
  const wanted = new Map(
    [...lists].flatMap((list) => (list === undefined ? [] : [[list, `${table}_${list}`] as const])),
  );
  return [...distinctNames(wanted, [])].map(([list, name]) => ({
    name,
    list,
    columns: [...namesOf(own), ...fields.namesIn(list)],
  }));
}

function recordsTable(context: TableContext): FlatTable {
  const { log, fields, timeType, time } = context;
  const own = recordColumns(timeType);
  return {
    name: 'records',
    columns: [...own, ...fields.columns],
    fixedColumns: own.length,
    indexes: [['_key']],
    views: listViews('records', own, context),
    *rows(): Generator<TableRow> {
      for (const { id, object, list = null, versions, last, removed } of log.records) {
        const latest = versions.at(-1);
        const times = [versions[0]?.from, latest?.from, removed].map(time);
        yield [id, list, latest?.key ?? null, ...times, versions.length, `&${object}`, ...fields.cells(last)];
      }
    },
  };
}

function versionsTable(context: TableContext): FlatTable {
  const { log, fields, timeType, time, versionId } = context;
  const own = versionColumns(timeType);
  function* rowsOf(record: LoggedRecord): Generator<TableRow> {
    const { id, list = null, first, versions, removed } = record;
    const values = new Map(first);
    for (const [index, { from, key = null, changes }] of versions.entries()) {
      for (const change of changes) {
        if (change.new === undefined) values.delete(change.field);
        else values.set(change.field, change.new);
      }
      const until = versions[index + 1]?.from ?? removed;
      yield [versionId(record, index), id, list, key, index + 1, time(from), time(until), ...fields.cells(values)];
    }
  }
  return {
    name: 'versions',
    columns: [...own, ...fields.columns],
    fixedColumns: own.length,
    indexes: [['_record'], ['_key'], ['_from'], ['_until']],
    views: listViews('versions', own, context),
    *rows(): Generator<TableRow> {
      for (const record of log.records) yield* rowsOf(record);
    },
  };
}

function changesTable({ log, fields, timeType, time, versionId }: TableContext): FlatTable {
  const columns: Column[] = [
    { name: 'id', type: 'INTEGER', isPrimaryKey: true },
    { name: 'at', type: timeType, references: ['polls', 'at'] },
    { name: 'record', type: 'INTEGER', references: ['records', '_id'] },
    { name: 'version', type: 'INTEGER', references: ['versions', '_id'] },
    { name: 'list', type: 'TEXT' },
    { name: 'key', type: 'TEXT' },
    { name: 'event', type: 'TEXT' },
    { name: 'field', type: 'TEXT', references: ['fields', 'name'] },
    { name: 'old' },
    { name: 'new' },
    { name: 'old_type', type: 'TEXT' },
    { name: 'new_type', type: 'TEXT' },
  ];
  const typeName = (value: FieldValue | undefined): string => (value === undefined ? 'missing' : valueTypeOf(value));
  function* rowsOf({ kind, record, version }: RecordEvent): Generator<TableRow> {
    const { key = null, changes = [] } = record.versions[version] ?? {};
    const subject = [record.id, versionId(record, version), record.list ?? null, key];
    if (kind !== 'changed') yield [...subject, kind, null, null, null, null, null];
    else
      for (const { field, event, old, new: now } of changes) {
        const cells = [fields.cell(field, old), fields.cell(field, now)];
        yield [...subject, event, fields.of(field).name, ...cells, typeName(old), typeName(now)];
      }
  }
  return {
    name: 'changes',
    columns,
    fixedColumns: columns.length,
    indexes: [['at'], ['record'], ['version'], ['key'], ['field']],
    *rows(): Generator<TableRow> {
      let id = 0;
      for (const poll of log.polls) {
        const at = time(poll.at);
        for (const event of poll.events) for (const row of rowsOf(event)) yield [++id, at, ...row];
      }
    },
  };
}

function pollsTable({ log, timeType, time }: TableContext): FlatTable {
  const kinds = ['added', 'removed', 'changed'] as const;
  const columns: Column[] = [
    { name: 'at', type: timeType, isPrimaryKey: true },
    ...kinds.map((name): Column => ({ name, type: 'INTEGER' })),
  ];
  return {
    name: 'polls',
    columns,
    fixedColumns: columns.length,
    indexes: [],
    *rows(): Generator<TableRow> {
      for (const { at, events } of log.polls)
        yield [time(at), ...kinds.map((kind) => events.filter((event) => event.kind === kind).length)];
    },
  };
}

function fieldsTable({ fields }: TableContext): FlatTable {
  const columns: Column[] = [
    { name: 'name', type: 'TEXT', isPrimaryKey: true },
    { name: 'path', type: 'TEXT' },
    { name: 'types', type: 'TEXT' },
    { name: 'has_column', type: 'BOOLEAN' },
  ];
  return {
    name: 'fields',
    columns,
    fixedColumns: columns.length,
    indexes: [],
    *rows(): Generator<TableRow> {
      for (const [{ labels }, { name, types, position }] of fields.byField)
        yield [name, formatJson(labels), formatJson([...types].sort()), position !== undefined];
    },
  };
}

function contextOf(log: RecordLog): TableContext {
  const timeType = log.clock === 'integers' ? 'INTEGER' : 'TEXT';
  const firstVersions = new Map<LoggedRecord, number>();
  let next = 1;
  for (const record of log.records) {
    firstVersions.set(record, next);
    next += record.versions.length;
  }
  const times = new Map(log.polls.map(({ at }) => [at, formatTime(at, log.clock)]));
  return {
    log,
    fields: new FieldColumns(log.records, namesOf([...recordColumns(timeType), ...versionColumns(timeType)])),
    timeType,
    time: (at) => (at === undefined ? null : (times.get(at) ?? formatTime(at, log.clock))),
    versionId: (record, index) => (firstVersions.get(record) ?? 0) + index,
  };
}

export interface TableOptions {
  /** The world of a multidimensional history. */
  readonly world?: string | undefined;
  readonly warn?: (message: string) => void;
}

/** A history as the tables `records`, `versions`, `changes`, `polls` and `fields`. */
export async function tablesOf(history: HistoryReader, { world, warn }: TableOptions = {}): Promise<FlatTable[]> {
  const context = contextOf(await replayRecords(history, world));
  const { foldedUntil, clock } = history;
  if (foldedUntil !== undefined)
    warn?.(
      `the history before ${formatTime(foldedUntil, clock)} has been folded away (retain); the tables start there`,
    );
  const { overflowing } = context.fields;
  if (overflowing)
    warn?.(
      `a table has room for ${MOST_FIELD_COLUMNS} fields; the ${overflowing} least used are in _overflow, as JSON`,
    );
  return [recordsTable, versionsTable, changesTable, pollsTable, fieldsTable].map((table) => table(context));
}
