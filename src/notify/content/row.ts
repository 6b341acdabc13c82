// Tells the parts of an alert's row apart: its event, its old and new values, and the rest.
import { type Document, type Fields, getField, setField } from '../../oem/document.js';
import { UNCHANGED_SINCE } from '../../query/chorel/events.js';
import type { FilterRows } from '../message.js';

/** The events that a row can name itself, as those of `on: any` do. */
const ROW_EVENTS = ['added', 'removed', 'changed'] as const;
export type RowEvent = (typeof ROW_EVENTS)[number] | 'returned' | 'stale';

export interface ValuePair {
  /** The path of the field, or empty if the row does not say. */
  readonly label: string;
  /** A row holds null for a field that was not there. Here that is undefined. */
  readonly old: Document | undefined;
  readonly new: Document | undefined;
}

export interface RowParts {
  /** Unknown for the row of a query that selects no old and new value. */
  readonly event: RowEvent | undefined;
  readonly pairs: readonly ValuePair[];
  readonly rest: Fields;
}

type PairedLabels = readonly [field: string, old: string, next: string];

/** The words by which labels tell an old value from a new one, as in `old-value` or `newPrice`. */
const OLD_AND_NEW = [
  ['old', 'new'],
  ['was', 'now'],
  ['was', 'is'],
  ['before', 'after'],
  ['previous', 'current'],
] as const;
const SHARED_START = 100;

function pairedByLabel(row: Fields): PairedLabels[] {
  return Object.keys(row).flatMap((label) =>
    OLD_AND_NEW.flatMap(([old, next]): PairedLabels[] => {
      const suffix = label.slice(old.length);
      if (!label.startsWith(old) || !Object.hasOwn(row, next + suffix)) return [];
      return [[suffix.replace(/^[-_ ]?(value$)?/, ''), label, next + suffix]];
    }),
  );
}

/** Whatever their labels, two long texts that start alike would look the same once they were cut. */
function pairedByText(row: Fields): PairedLabels[] {
  const [first, second] = Object.entries(row).flatMap(([label, text]) =>
    typeof text === 'string' && text.length > SHARED_START ? [{ label, text }] : [],
  );
  if (!first || !second || first.text === second.text) return [];
  const startAlike = first.text.startsWith(second.text.slice(0, SHARED_START));
  return startAlike ? [[`${first.label} → ${second.label}`, first.label, second.label]] : [];
}

/** The event that a short filter's row has by its filter. The row for a whole stale source is about no record. */
function eventOfFilter(on: FilterRows['on'], row: Fields): RowEvent | undefined {
  if (on === 'new') return 'added';
  return on === 'any' || (on === 'stale' && Object.hasOwn(row, UNCHANGED_SINCE)) ? undefined : on;
}

export function partsOfRow(row: Fields, on: FilterRows['on']): RowParts {
  const taken = new Set<string>();
  const take = (label: string): Document | undefined => {
    taken.add(label);
    return getField(row, label) ?? undefined;
  };
  let event = eventOfFilter(on, row);
  if (!event) {
    event = ROW_EVENTS.find((each) => each === getField(row, 'event'));
    if (event) taken.add('event');
  }
  const byLabel = event && event !== 'changed' ? [] : pairedByLabel(row);
  const paired = byLabel.length || event ? byLabel : pairedByText(row);
  const field = getField(row, 'field');
  const path = paired.length && typeof field === 'string' ? field : '';
  if (path) taken.add('field');
  const pairs = paired.map(([label, old, next]) => ({ label: label || path, old: take(old), new: take(next) }));
  const rest: Fields = {};
  for (const [label, value] of Object.entries(row)) if (!taken.has(label)) setField(rest, label, value);
  return { event: event ?? (pairs.length ? 'changed' : undefined), pairs, rest };
}
