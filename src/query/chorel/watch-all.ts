// The short filters of a subscription with `watch: all`, which read the function `events`.
import { endsWithPath } from '../../diff/rules.js';
import { BLOCK, ROW, TABLE } from '../../oem/block.js';
import { writeText } from '../write.js';
import { testsOnRecord } from './condition.js';
import type { RecordSettings } from './record-selectors.js';
import { column, RECENT, select, type Shorthand, shownColumns, testsOnPast } from './short-filter.js';

/** Whether a filter is compiled here. What `extract` gives, and records that a pattern names, have their own selects. */
export function watchesAll({ records }: Shorthand, { watch, extract, hasBlocks }: RecordSettings): boolean {
  if (!watch || extract) return false;
  return records === undefined || !(/[%"]|^db(\.|$)/.test(records) || (hasBlocks && endsWithPath(records, BLOCK)));
}

/** The lists whose members are records even within another record. */
export function nestedLists({ keys, format }: RecordSettings): string[] {
  return [...Object.keys(keys), ...(format === 'markdown' ? [`${TABLE}.${ROW}`] : [])];
}

function eventsRange(filter: Shorthand, settings: RecordSettings, event: string): string {
  const { records, fields = [] } = filter;
  const lists = {
    records: records === undefined ? [] : [records],
    nested: nestedLists(settings),
    ordered: settings.ordered ?? [],
  };
  const rules = Object.entries(lists).flatMap(([label, paths]) =>
    paths.length ? [`${label}: [${paths.map(writeText).join(', ')}]`] : [],
  );
  const watched = event === 'changed' ? fields.map((field) => writeText(field.replaceAll('"', ''))) : [];
  return `events(${['Source', 't[-1]', `{${[`event: "${event}"`, ...rules].join(', ')}}`, ...watched].join(', ')}) E`;
}

/** The selects for one event, which is not `any` or `stale`. */
export function selectsOnEvents(filter: Shorthand, settings: RecordSettings): string[] {
  const { on, records, fields, show = [] } = filter;
  const event = on === 'removed' || on === 'changed' ? on : 'added';
  const from = ['db<last at T> Source', eventsRange(filter, settings, event), 'E.record R'];
  // `below` holds of every such record. It is there so that a label which the history has never had gets a warning.
  const tests = [RECENT, ...(records === undefined ? [] : [`below(R, db, ${writeText(records)}) >= 0`])];
  if (on !== 'changed') {
    const columns = fields ? shownColumns(filter) : ['R as (label(R))'];
    return [select(columns, from, [...tests, ...testsOnRecord(filter), ...testsOnPast(filter, settings)])];
  }
  // A path that reaches nothing is no null, and `coalesce` makes it one.
  const terms = { old: 'coalesce(E.old, null)', new: 'coalesce(E.new, null)', field: 'E.object' };
  const values = ['E.field as field', 'E.old as old-value', 'E.new as new-value'];
  // A block or a table differs in its heading when that is renamed, which the heading's own block tells.
  if (settings.format === 'markdown') tests.push(`not (E.list in ["${BLOCK}", "${TABLE}"] and E.field = "heading")`);
  const inRecord = select(['E.list as list', 'E.key as record', ...show.map(column), ...values], from, [
    ...tests,
    'exists(E.list)',
    ...testsOnRecord(filter, terms),
  ]);
  const outside = select(values, from, [...tests, 'not exists(E.list)', ...testsOnRecord(filter, terms, 'null')]);
  return records === undefined ? [inRecord, outside] : [inRecord];
}
