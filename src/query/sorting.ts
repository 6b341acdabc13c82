// The order of `order by`, `min` and `max`.
import { parseNumber } from '../oem/value.js';
import { letterKey, order, type Ordered, VERSION } from './compare.js';
import {
  asNumber,
  type Construct,
  type Datum,
  Duration,
  Found,
  Instant,
  isList,
  members,
  type Scalar,
  scalarOf,
} from './datum.js';
import { readingOf } from './reading.js';

/** The kinds of value, in the order that all values share. */
export const Rank = { Number: 0, Time: 1, Duration: 2, Text: 3, Truth: 4, Blank: 5 } as const;

/** A value's position in that order. The key is undefined for null and for anything that has no atomic value. */
export type SortKey = readonly [rank: number, value: Ordered] | undefined;

function sortedValue(datum: Datum): Scalar | undefined {
  const first = isList(datum) ? members(datum)[0] : datum;
  return scalarOf(first instanceof Found ? first.decoded() : first);
}

export function sortKey(datum: Datum): SortKey {
  const scalar = sortedValue(datum);
  if (scalar === undefined || scalar === null) return undefined;
  if (scalar instanceof Instant) return [Rank.Time, scalar.at];
  if (scalar instanceof Duration) return [Rank.Duration, scalar.length];
  if (typeof scalar === 'boolean') return [Rank.Truth, Number(scalar)];
  if (typeof scalar !== 'string') return [Rank.Number, scalar];
  const reading = readingOf(scalar);
  if ('value' in reading) return [reading.kind === 'number' ? Rank.Number : Rank.Time, reading.value];
  return reading.kind === 'blank' ? [Rank.Blank, 0] : [Rank.Text, letterKey(scalar)];
}

/**
 * Compares two sort keys. Only values of one kind change places with the direction, so beside numbers a text that is
 * no number comes last either way, and so do blanks and nulls.
 */
export function byKey(a: SortKey, b: SortKey, descending: boolean): number {
  if (!a || !b) return Number(!a) - Number(!b);
  return a[0] - b[0] || order(a[1], b[1]) * (descending ? -1 : 1);
}

/** With fewer different plain texts than this for each number, they are remarks among the numbers, as `Sold out` is. */
const TEXTS_PER_NUMBER = 3;

/** Whether the texts that read as numbers or times are, among these plain texts, texts too. */
function areTextsToo(read: ReadonlySet<string>, plain: ReadonlySet<string>): boolean {
  const isVersion = (text: string): boolean => VERSION.test(text);
  if ([...plain].some(isVersion) && [...read].every((text) => isVersion(text) || /^\d+$/.test(text))) return true;
  const isPrice = (text: string): boolean =>
    asNumber(text) !== undefined && parseNumber(text) === undefined && !/\p{L}{4}/u.test(text);
  return plain.size >= TEXTS_PER_NUMBER * read.size && ![...read].some(isPrice);
}

/**
 * The keys of values that are ordered together. The film `1917` is not the greatest of many titles, and `2.0` is a
 * version beside `2.1.3`.
 */
export function sortKeys(values: readonly Datum[]): SortKey[] {
  const keys = values.map(sortKey);
  const isRead = (key: SortKey): boolean => key !== undefined && key[0] <= Rank.Time;
  if (!keys.some(isRead) || !keys.some((key) => key?.[0] === Rank.Text)) return keys;
  const scalars = values.map(sortedValue);
  const read = new Set<string>();
  const plain = new Set<string>();
  for (const [i, scalar] of scalars.entries()) {
    if (typeof scalar === 'string' && keys[i]?.[0] !== Rank.Blank) (isRead(keys[i]) ? read : plain).add(scalar);
    else if (isRead(keys[i])) return keys;
  }
  if (!areTextsToo(read, plain)) return keys;
  return scalars.map((scalar, i) =>
    typeof scalar === 'string' && read.has(scalar) ? [Rank.Text, letterKey(scalar)] : keys[i],
  );
}

export interface SortableRow {
  readonly row: Construct;
  /** The value of each ordering. */
  readonly values: readonly Datum[];
}

export function sortRows(
  rows: readonly SortableRow[],
  orderings: readonly { readonly descending: boolean }[],
): readonly SortableRow[] {
  let sorted = rows;
  // Sorting is stable, so sorting by each key in turn, the last first, orders by all of them.
  for (const [i, { descending }] of [...orderings.entries()].reverse()) {
    const keys = sortKeys(sorted.map(({ values }) => values[i] ?? null));
    sorted = sorted
      .map((each, n) => ({ each, key: keys[n] }))
      .sort((a, b) => byKey(a.key, b.key, descending))
      .map(({ each }) => each);
  }
  return sorted;
}
