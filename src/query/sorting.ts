// The order of `order by`, `min` and `max`.
import { letterKey, order, type Ordered } from './compare.js';
import {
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

/** Fewer different plain texts than this are remarks among the numbers, such as `Sold out`, however often they stand. */
const LEAST_TEXTS = 3;

/**
 * The keys of values that are ordered together. Where most of the different texts are plain, those that read as numbers
 * or times are texts too: the film `1917` is not the greatest title.
 */
export function sortKeys(values: readonly Datum[]): SortKey[] {
  const keys = values.map(sortKey);
  const plain = new Set<Ordered>();
  for (const key of keys) if (key?.[0] === Rank.Text) plain.add(key[1]);
  if (plain.size < LEAST_TEXTS) return keys;
  const isRead = (key: SortKey): boolean => key !== undefined && key[0] <= Rank.Time;
  const read = values.map((value, i) => (isRead(keys[i]) ? sortedValue(value) : undefined));
  const different = new Set(read.filter((value) => value !== undefined));
  if (different.size >= plain.size || [...different].some((value) => typeof value !== 'string')) return keys;
  return read.map((value, i) => (typeof value === 'string' ? [Rank.Text, letterKey(value)] : keys[i]));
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
