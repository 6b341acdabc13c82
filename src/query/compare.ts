import { appendTo } from '../oem/multimap.js';
import { parseDuration } from '../oem/time.js';
import { isNumeric } from '../oem/value.js';
import {
  asNumber,
  asTime,
  type Datum,
  Duration,
  Found,
  Instant,
  isList,
  type Member,
  members,
  type Scalar,
  scalarOf,
} from './datum.js';
import { readingOf } from './reading.js';

export type ComparisonOperator = '=' | '!=' | '<' | '<=' | '>' | '>=';

export const isComparison = (name: string): name is ComparisonOperator => /^(!?=|[<>]=?)$/.test(name);

export type Ordered = string | number | bigint;

export function order(a: Ordered, b: Ordered): number {
  if (a < b) return -1;
  return a > b ? 1 : 0;
}

/** The sign of a - b. Returns undefined if either side could not be coerced. */
function sign(a: Ordered | undefined, b: Ordered | undefined): number | undefined {
  return a === undefined || b === undefined ? undefined : order(a, b);
}

function asLength(scalar: Scalar): number | undefined {
  if (typeof scalar === 'string') return parseDuration(scalar);
  return scalar instanceof Duration ? scalar.length : undefined;
}

function asTruth(scalar: Scalar): number | undefined {
  const text = typeof scalar === 'string' || typeof scalar === 'boolean' ? String(scalar).toLowerCase() : '';
  return text === 'true' ? 1 : text === 'false' ? 0 : undefined;
}

export const VERSION = /^v?\d+(\.\d+)+$/;
const WITH_UNIT = /^\d+([.,]\d+)? \p{L}[\p{L} ]*$/u;

/** A text as it is ordered: by its letters, but for the numbers in a version such as `1.10.2`, and in `12 kg`. */
export function letterKey(text: string): string {
  const padded = (digits: string): string => digits.padStart(16, '0');
  if (VERSION.test(text)) return text.replace(/\d+/g, padded);
  return WITH_UNIT.test(text) ? text.replace(/^\d+/, padded) : text;
}

/** Orders two texts: as numbers or as times if both read so, and by their letters if both are plain. */
function orderOfTexts(a: string, b: string): number | undefined {
  const left = readingOf(a);
  const right = readingOf(b);
  if ('value' in left && 'value' in right) return left.kind === right.kind ? order(left.value, right.value) : undefined;
  // The version 1.2 reads as a number, but not beside 1.2.1.
  const areTexts = (left.kind === 'plain' && right.kind === 'plain') || (VERSION.test(a) && VERSION.test(b));
  return areTexts ? order(letterKey(a), letterKey(b)) : undefined;
}

/** Lorel's coercion: the sign of a - b in their common type. Returns undefined if they have no common type. */
export function signOfDifference(a: Scalar, b: Scalar, ordering: boolean): number | undefined {
  if (typeof a === 'string' && typeof b === 'string') return ordering ? orderOfTexts(a, b) : order(a, b);
  if (a === null || b === null) return a === b && !ordering ? 0 : undefined;
  if (a instanceof Instant || b instanceof Instant) return sign(asTime(a), asTime(b));
  if (a instanceof Duration || b instanceof Duration) return sign(asLength(a), asLength(b));
  if (isNumeric(a) || isNumeric(b)) return sign(asNumber(a), asNumber(b));
  return sign(asTruth(a), asTruth(b));
}

const HOLDS: Record<ComparisonOperator, (sign: number) => boolean> = {
  '=': (sign) => sign === 0,
  '!=': (sign) => sign !== 0,
  '<': (sign) => sign < 0,
  '<=': (sign) => sign <= 0,
  '>': (sign) => sign > 0,
  '>=': (sign) => sign >= 0,
};

/**
 * A key that is the same for any two values that are equal, for a hash index. Values with the same key may still
 * differ, as `"1.0"` and `"1"` do.
 */
export function hashKey(datum: Member): unknown {
  const scalar = scalarOf(datum);
  if (scalar === undefined) return datum instanceof Found ? datum.identity : datum;
  if (scalar instanceof Instant) return scalar.at;
  if (scalar instanceof Duration) return scalar.length;
  if (typeof scalar !== 'string') return scalar === null ? null : Number(scalar);
  const reading = readingOf(scalar);
  if ('value' in reading) return Number(reading.value);
  return (/^\s*\d/.test(scalar) ? asLength(scalar) : scalar.length < 6 ? asTruth(scalar) : undefined) ?? scalar;
}

const INDEXED_FROM = 16;
/** The long lists that have been searched once, and the indexes of those that have been searched again. */
const searchedLists = new WeakMap<readonly Datum[], Map<unknown, Datum[]> | undefined>();

/** The members of a list that may compare so with a value. An index makes `A in (select ...)` cost little for each A. */
function candidatesIn(list: readonly Datum[], operator: ComparisonOperator, other: Datum): readonly Datum[] {
  if (operator !== '=' || list.length < INDEXED_FROM || isList(other)) return list;
  let index = searchedLists.get(list);
  if (!index && searchedLists.has(list)) {
    index = new Map();
    for (const member of members(list)) appendTo(index, hashKey(member), member);
  }
  searchedLists.set(list, index);
  return index ? (index.get(hashKey(other)) ?? []) : list;
}

/**
 * A comparison never fails: it is false if the sides cannot be coerced. On a list, it holds if it holds of any member.
 */
export function compare(operator: ComparisonOperator, left: Datum, right: Datum): boolean {
  if (isList(left)) return candidatesIn(left, operator, right).some((member) => compare(operator, member, right));
  if (isList(right)) return candidatesIn(right, operator, left).some((member) => compare(operator, left, member));
  const a = scalarOf(left);
  const b = scalarOf(right);
  const ordering = operator !== '=' && operator !== '!=';
  if (a === undefined || b === undefined) {
    if (a !== b || ordering || !(left instanceof Found && right instanceof Found)) return false;
    return (left.identity === right.identity) === (operator === '=');
  }
  const result = signOfDifference(a, b, ordering);
  return result !== undefined && HOLDS[operator](result);
}

/**
 * Compares with a text that the query itself writes. That text says what is meant, so where the two sides read
 * differently they are ordered by their letters: `name > ""`, `date >= "2025"`, `code < "M"`.
 */
export function compareWithWritten(operator: ComparisonOperator, left: Datum, right: Datum, written: string): boolean {
  if (isList(left)) return left.some((member) => compareWithWritten(operator, member, right, written));
  if (isList(right)) return right.some((member) => compareWithWritten(operator, left, member, written));
  const [a, b] = [scalarOf(left), scalarOf(right)];
  if (typeof a !== 'string' || typeof b !== 'string') return compare(operator, left, right);
  return comparesByLetters(a, b, written)
    ? HOLDS[operator](orderOfTexts(a, b) ?? order(a, b))
    : compare(operator, a, b);
}

/** Whether two texts, of which one is written in the query, are ordered by their letters if they read differently. */
export function comparesByLetters(a: string, b: string, written: string): boolean {
  const isYear = /^\d{4}$/.test(written) && [a, b].some((text) => /^\d{4}-\d\d/.test(text));
  return isYear || !('value' in readingOf(written));
}
