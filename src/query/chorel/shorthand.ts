// Filters for people who know no Chorel. Each compiles to a query.
import { Duration } from '../datum.js';
import { writeConstant, writeLabel, writeText } from '../write.js';
import { editedBlocks } from './block-rows.js';
import { asksForOldValue, stepsTo, testsOnRecord } from './condition.js';
import { UNCHANGED_SINCE } from './events.js';
import {
  isAtRoot,
  pathToRecords,
  type RecordSelector,
  recordSelectors,
  type RecordSettings,
} from './record-selectors.js';
import { column, RECENT, select, type Shorthand, shownColumns, testsOnPast } from './short-filter.js';
import { selectsOnEvents, watchesAll } from './watch-all.js';

const UNION = '\nunion all\n';

const rangeOf = (records: RecordSelector, from: string, annotation = ''): string =>
  `${pathToRecords(records, from, annotation)} R`;

function addedOrRemoved(filter: Shorthand, records: RecordSelector, settings: RecordSettings): string[] {
  const { on } = filter;
  const columns = shownColumns(filter);
  const tests = [RECENT, ...(records.outermost ? ['is_record(R)'] : []), ...testsOnRecord(filter)];
  tests.push(...testsOnPast(filter, settings));
  // If `ignore` has removed all of a block's text, the whole block is noise.
  if (records.areBlocks) tests.push('not R.text = ""');
  if (on !== 'removed') return [select(columns, [rangeOf(records, 'db', '<add at T>')], tests)];
  // Removing an object removes the records within it, though only the arc at the top is annotated.
  const withHolder = select(columns, ['db.#.<rem at T>% Holder', rangeOf(records, 'Holder')], tests);
  const alone = select(columns, [rangeOf(records, 'db', '<rem at T>')], tests);
  return isAtRoot(records) ? [alone] : [alone, withHolder];
}

function changed(filter: Shorthand, records: RecordSelector): string[] {
  const { fields, show = [] } = filter;
  const key = records.identity;
  // With no path to the records, a change outside any list counts too, and its record is the root.
  const anywhere = records.path === undefined;
  const identity = key?.map((field) => `R${stepsTo(field)} as ${writeLabel(field)}`) ?? [
    'coalesce(key(R), path(R)) as record',
  ];
  const shown = show.filter((field) => !key?.includes(field)).map(column);
  const leading = anywhere ? [...shown, 'path(F) as field'] : [...identity, ...shown, 'path(F, R) as field'];
  const below = fields && `below(F, R, ${fields.map((field) => writeText(field.replaceAll('"', ''))).join(', ')})`;
  const searched = anywhere ? 'if(is_record(R), R)' : 'R';
  const rows = (steps: string, conditions: readonly string[], old: string, next: string): string => {
    const from = anywhere ? [`db${steps} F`, 'record_of(F) R'] : [rangeOf(records, 'db'), `R${steps} F`];
    const outermost = records.outermost && !anywhere ? ['is_record(R)'] : [];
    const tests = [
      RECENT,
      ...conditions,
      ...outermost,
      ...testsOnRecord(filter, { old, new: next, field: 'F' }, searched),
    ];
    return select([...leading, `${old} as old-value`, `${next} as new-value`], from, tests);
  };
  // A field that is added or removed is a change, unless it is part of a larger change to its parent P, or is only an
  // element's text moving into or out of `_text`.
  const alone = 'not P<cre at t[0]> and not P<upd at t[0]> and not (label(F) = "_text" and P<at t[-1]> = P)';
  const counts = [
    below ? `(${below} = 0 or ${below} > 0 and ${alone})` : alone,
    ...(anywhere ? ['not is_record(F)'] : []),
  ];
  // The diff may take an edit of a record's only offer for one offer gone and another come. Its price has still fallen.
  const replaced = asksForOldValue(filter.where) ? 'replaced(F)' : 'null';
  return [
    rows('.#<upd at T from OV to NV>', ['label(F) != "_text"', ...(below ? [`${below} >= 0`] : [])], 'OV', 'NV'),
    rows('.#{P}.<add at T>%', [...counts, 't[-1] > start', 'not R<cre at t[0]>'], replaced, 'F'),
    rows('.#{P}.<rem at T>%', counts, 'F', 'null'),
    // A watched field is also removed when an object that holds it is removed.
    ...(below
      ? [rows('.#{P}.<rem at T>%.#.%', [`${below} = 0`, ...(anywhere ? ['record_of(P) = R'] : [])], 'F', 'null')]
      : []),
  ];
}

function changedBlocks(filter: Shorthand, records: RecordSelector): string[] {
  const { fields, show = [] } = filter;
  if (fields) return changed({ ...filter, show: [...new Set(['heading', ...show])] }, { ...records, identity: [] });
  return editedBlocks(rangeOf(records, 'db'), show.map(column), filter).map(({ columns, from, conditions }) =>
    select(columns, from, [RECENT, ...conditions]),
  );
}

/** The selects for `on: stale`. A source with no records, or with `records: db`, is taken as a whole. */
function stale(filter: Shorthand, selectors: readonly RecordSelector[]): string[] {
  const period = writeConstant(new Duration(filter.for ?? 0));
  const tests = [`T <= t[0] - ${period}`, `T > t[-1] - ${period}`, ...testsOnRecord(filter)];
  // Most paragraphs of a text never change, so it is the whole text that goes stale.
  const watched = selectors.filter(
    ({ path, areBlocks }) => path !== 'db' && (!areBlocks || filter.records !== undefined),
  );
  // So do a list of tags and the lines of a file, unless the filter names them.
  const isRecord = ({ path }: RecordSelector, variable: string): string =>
    `is_record(${variable})${path === undefined ? ` and type(${variable}) = "object"` : ''}`;
  const hasNoRecords = watched.map(
    (records) =>
      `not (exists X in ${pathToRecords(records, 'db')} : ${records.outermost ? isRecord(records, 'X') : 'true'})`,
  );
  const since = `T as ${UNCHANGED_SINCE}`;
  const ofSource = filter.fields && !selectors.some(({ path }) => path !== undefined) ? shownColumns(filter) : [since];
  return [
    ...watched.map((records) =>
      select(
        shownColumns(filter),
        [`${pathToRecords(records, 'db')}<last at T> R`],
        [...tests, ...(records.outermost ? [isRecord(records, 'R')] : [])],
      ),
    ),
    select(ofSource, ['db<last at T> R'], [...tests, ...hasNoRecords]),
  ];
}

/** The Chorel for a short filter. */
export function compileShorthand(filter: Shorthand, settings: RecordSettings): string {
  const selectors = recordSelectors(filter.records, settings);
  if (filter.on === 'stale') return stale(filter, selectors).join(UNION);
  const selects = selectors.flatMap((records) => {
    const of = (on: Shorthand['on']): string[] => {
      if (watchesAll(filter, settings)) return selectsOnEvents({ ...filter, on }, settings);
      if (on !== 'changed') return addedOrRemoved({ ...filter, on }, records, settings);
      return records.areBlocks ? changedBlocks(filter, records) : changed(filter, records);
    };
    if (filter.on !== 'any') return of(filter.on);
    return (['added', 'removed', 'changed'] as const).flatMap((on) =>
      of(on).map((query) => query.replace(/^select (distinct )?/, `$&"${on}" as event, `)),
    );
  });
  return selects.join(UNION);
}
