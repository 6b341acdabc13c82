// An alert's rows by the record that they are about, and in the order in which a short message should show them.
import type { Fields } from '../../oem/document.js';
import { formatJson } from '../../oem/json.js';
import { appendTo } from '../../oem/multimap.js';
import { type FilterRows, givenFilterName, type Message, type RowRecord } from '../message.js';
import { partsOfRow, type RowEvent, type RowParts, type ValuePair } from './row.js';

/** The rows that are about one record. */
export interface RowGroup {
  readonly event: RowEvent | undefined;
  readonly record: RowRecord;
  readonly rest: Fields;
  readonly rows: Fields[];
  readonly pairs: ValuePair[];
}

/** A message is rendered several times to find what fits, so the parts of a row are kept. */
const partsByRow = new WeakMap<Fields, RowParts>();

function keptPartsOf(row: Fields, on: FilterRows['on']): RowParts {
  const parts = partsByRow.get(row) ?? partsOfRow(row, on);
  partsByRow.set(row, parts);
  return parts;
}

/** The start of a field's path, up to its record, as `item[7]` is of `item[7].price`. */
const RECORD_PATH = /^[^[]*\[.*?\](?=\.)/s;

/** Puts the changes of each record together. It is cheap enough for all the rows, of which few are shown. */
export function groupRows({ rows, records, on, isText }: FilterRows): RowGroup[] {
  const groups = new Map<unknown, RowGroup>();
  const recordsByRest = new Map<string, RowRecord>();
  rows.forEach((row, i) => {
    const { event, pairs, rest } = keptPartsOf(row, on);
    let record = records?.[i];
    let key: unknown = i;
    if (pairs.length && !isText) {
      const json = formatJson(rest);
      // Only the first rows come with their records. A later one is known by its other values, or by its field's path.
      record ??= json === '{}' ? { path: RECORD_PATH.exec(pairs[0]?.label ?? '')?.[0] } : recordsByRest.get(json);
      if (record) recordsByRest.set(json, record);
      key = `${record?.path} ${json}`;
    }
    const group = groups.get(key) ?? { event, record: record ?? {}, rest, rows: [], pairs: [] };
    group.rows.push(row);
    group.pairs.push(...pairs);
    groups.set(key, group);
  });
  return [...groups.values()];
}

export function byEvent<T extends Pick<RowGroup, 'event'>>(all: readonly T[]): Map<T['event'], T[]> {
  const lists = new Map<T['event'], T[]>();
  for (const each of all) appendTo(lists, each.event, each);
  return lists;
}

/**
 * Orders an alert's rows so that its first ones are a fair sample: a record's rows stand together, and the events take
 * turns, so that 300 new records cannot hide one changed price.
 */
export function withRowsInTurn<A extends FilterRows>(alert: A): A {
  const lists = [...byEvent(groupRows(alert)).values()];
  const groups = lists
    .flatMap((list) => list.map((group, turn) => ({ group, turn })))
    .sort((a, b) => a.turn - b.turn)
    .map(({ group }) => group);
  return {
    ...alert,
    rows: groups.flatMap(({ rows }) => rows),
    records: groups.flatMap(({ rows, record }) => rows.map(() => record)),
  };
}

/** Drops the rows that an earlier alert of the poll has, unless the filter has a name, which says something new. */
function withoutRepeats<A extends FilterRows>(alerts: readonly A[]): A[] {
  const seen = new Set<string>();
  return alerts.flatMap((alert) => {
    const keys = alert.rows.map((row, i) => formatJson([keptPartsOf(row, alert.on), alert.records?.[i]?.path]));
    const isNew = keys.map((key) => givenFilterName(alert) !== '' || !seen.has(key));
    for (const key of keys) seen.add(key);
    const rows = alert.rows.filter((_, i) => isNew[i]);
    return rows.length ? [{ ...alert, rows, records: alert.records?.filter((_, i) => isNew[i]) }] : [];
  });
}

/** A message as people should read it. A template and a program get the rows as the filters gave them. */
export function inReadingOrder(message: Message): Message {
  if (message.type === 'qss.alert') return { ...message, data: withRowsInTurn(message.data) };
  if (message.type !== 'qss.poll' && message.type !== 'qss.digest') return message;
  const alerts = message.data.alerts.map(withRowsInTurn);
  return { ...message, data: { alerts: message.type === 'qss.poll' ? withoutRepeats(alerts) : alerts } };
}
