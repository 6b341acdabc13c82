// Filters for people who know no Chorel. Each compiles to a query.
import { fieldOf, type KeyField } from '../../diff/key.js';
import { declaredKey, endsWithPath } from '../../diff/rules.js';
import { BLOCK, type Extract, PRODUCT } from '../../oem/block.js';
import { writeLabel, writeText } from '../write.js';
import { editedBlocks } from './block-rows.js';
import { type Condition, conditionOnRecord, labelsOf, stepsTo } from './condition.js';

export const EVENTS = ['added', 'removed', 'changed', 'any'] as const;

export interface Shorthand {
  readonly on: (typeof EVENTS)[number];
  /** The label, or the end of the dotted path, of the records. */
  readonly records?: string | undefined;
  /** For `changed`, the fields to watch; otherwise, those to show. */
  readonly fields?: readonly string[] | undefined;
  /** More fields of the record for each row, such as its title. */
  readonly show?: readonly string[] | undefined;
  readonly where?: Condition | undefined;
}

/** The variable to which every compiled query binds the record. */
export const RECORD_VARIABLE = 'R';

const RECENT = 'T > t[-1]';

function select(columns: readonly string[], from: readonly string[], conditions: readonly string[]): string {
  return `select ${columns.join(', ')}\nfrom ${from.join(', ')}\nwhere ${conditions.join(' and ')}`;
}

/**
 * Says which objects are the records: the objects at the end of a path, the outermost list members, or the objects that
 * are both.
 */
interface RecordSelector {
  readonly path: string | undefined;
  readonly outermost: boolean;
  /** The records are the blocks of a text. */
  readonly areBlocks: boolean;
}

/** The `from` item that binds R to the records beneath the object `from`. The annotation stands on its last arc. */
function rangeOf({ path }: RecordSelector, from: string, annotation = ''): string {
  const labels = path === undefined ? ['%'] : labelsOf(path.replace(/^db\./, ''));
  return `${from}.#.${[...labels.slice(0, -1), annotation + labels.at(-1)].join('.')} R`;
}

function column(field: string): string {
  return `R${stepsTo(field)}${field.includes('.') ? ` as ${writeLabel(field.replaceAll('"', ''))}` : ''}`;
}

function addedOrRemoved({ on, fields, show = [], where }: Shorthand, records: RecordSelector): string[] {
  const columns = fields ? [...new Set([...show, ...fields])].map(column) : ['R'];
  const tests = [RECENT, ...(records.outermost ? ['is_record(R)'] : []), ...conditionOnRecord(where)];
  // If `ignore` has removed all of a block's text, the whole block is noise.
  if (records.areBlocks) tests.push('not R.text = ""');
  if (on === 'added') return [select(columns, [rangeOf(records, 'db', '<add at T>')], tests)];
  // Removing an object removes the records within it, though only the arc at the top is annotated.
  const withHolder = select(columns, ['db.#.<rem at T>% Holder', rangeOf(records, 'Holder')], tests);
  return [select(columns, [rangeOf(records, 'db', '<rem at T>')], tests), withHolder];
}

function changed(
  { fields, show = [], where }: Shorthand,
  records: RecordSelector,
  key: readonly string[] | undefined,
): string[] {
  // With no path to the records, a change outside any list counts too, and its record is the root.
  const anywhere = records.path === undefined;
  const identity = key?.map((field) => `R${stepsTo(field)} as ${writeLabel(field)}`) ?? [
    'coalesce(key(R), path(R)) as record',
  ];
  const shown = show.filter((field) => !key?.includes(field)).map(column);
  const leading = anywhere ? [...shown, 'path(F) as field'] : [...identity, ...shown, 'path(F, R) as field'];
  const below = fields && `below(F, R, ${fields.map((field) => writeText(field.replaceAll('"', ''))).join(', ')})`;
  const rows = (steps: string, conditions: readonly string[], old: string, next: string): string => {
    const from = anywhere ? [`db${steps} F`, 'record_of(F) R'] : [rangeOf(records, 'db'), `R${steps} F`];
    const outermost = records.outermost && !anywhere ? ['is_record(R)'] : [];
    const tests = [RECENT, ...conditions, ...outermost, ...conditionOnRecord(where, { old, new: next })];
    return select([...leading, `${old} as old-value`, `${next} as new-value`], from, tests);
  };
  // A field that is added or removed is a change, unless it is part of a larger change to its parent P, or is only an
  // element's text moving into or out of `_text`.
  const alone = 'not P<cre at t[0]> and not P<upd at t[0]> and not (label(F) = "_text" and P<at t[-1]> = P)';
  const counts = [
    below ? `(${below} = 0 or ${below} > 0 and ${alone})` : alone,
    ...(anywhere ? ['not is_record(F)'] : []),
  ];
  return [
    rows('.#<upd at T from OV to NV>', ['label(F) != "_text"', ...(below ? [`${below} >= 0`] : [])], 'OV', 'NV'),
    rows('.#{P}.<add at T>%', [...counts, 't[-1] > start', 'not R<cre at t[0]>'], 'null', 'F'),
    rows('.#{P}.<rem at T>%', counts, 'F', 'null'),
    // A watched field is also removed when an object that holds it is removed.
    ...(below
      ? [rows('.#{P}.<rem at T>%.#.%', [`${below} = 0`, ...(anywhere ? ['record_of(P) = R'] : [])], 'F', 'null')]
      : []),
  ];
}

function changedBlocks(filter: Shorthand, records: RecordSelector): string[] {
  const { fields, show = [], where } = filter;
  if (fields) return changed({ ...filter, show: [...new Set(['heading', ...show])] }, records, []);
  return editedBlocks(rangeOf(records, 'db'), show.map(column), where).map(({ columns, from, conditions }) =>
    select(columns, from, [RECENT, ...conditions]),
  );
}

/** What a subscription says of its records. */
export interface RecordSettings {
  readonly keys: Readonly<Record<string, readonly KeyField[]>>;
  /** What the source extracts. It is not set if a polling query reshapes that data before the history stores it. */
  readonly extract?: Extract | undefined;
  /** Some part of the source is read as blocks. */
  readonly hasBlocks?: boolean | undefined;
}

/**
 * The Chorel for a short filter. If the filter names no records, they are those of `extract` or `keys` or, failing
 * that, the members of any list.
 */
export function compileShorthand(filter: Shorthand, { keys, extract, hasBlocks }: RecordSettings): string {
  const extracted = extract && [extract === 'product' ? PRODUCT : BLOCK];
  const named = filter.records === undefined ? (extracted ?? Object.keys(keys)) : [filter.records];
  const selects = (named.length ? named : [undefined]).flatMap((path) => {
    const key = path === undefined ? undefined : declaredKey({ keys }, path)?.map(fieldOf);
    const areBlocks = hasBlocks === true && !key && endsWithPath(path ?? '', BLOCK);
    const records = { path, outermost: named.length !== 1, areBlocks };
    // There is one product, so its name says more than a key would.
    const identity = key ?? (extract === 'product' && path === PRODUCT ? ['name'] : undefined);
    const of = (on: Shorthand['on']): string[] => {
      if (on !== 'changed') return addedOrRemoved({ ...filter, on }, records);
      return areBlocks ? changedBlocks(filter, records) : changed(filter, records, identity);
    };
    if (filter.on !== 'any') return of(filter.on);
    return (['added', 'removed', 'changed'] as const).flatMap((on) =>
      of(on).map((query) => query.replace(/^select (distinct )?/, `$&"${on}" as event, `)),
    );
  });
  return selects.join('\nunion all\n');
}
