import { parseDuration } from '../oem/time.js';
import { findNumber, isNumeric } from '../oem/value.js';
import {
  asNumber,
  asTime,
  type Datum,
  Found,
  Instant,
  isList,
  members,
  type Scalar,
  scalarOf,
  Duration,
} from './datum.js';

export type ComparisonOperator = '=' | '!=' | '<' | '<=' | '>' | '>=';

type Ordered = string | number | bigint;

function order(a: Ordered, b: Ordered): number {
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

const CURRENCY = /\p{Sc}|(^|\s)([A-Z]{3}|kr\.?|zł|Kč|Fr\.|Ft|lei)(\s|$)/u;

/**
 * Reads a number, or a price such as `$1,030.00`, which as text would be less than `$999.00`. A range of prices counts
 * as its start. Returns undefined for any other text.
 */
export function asAmount(text: string): number | bigint | undefined {
  const isPrice =
    text.length < 40 &&
    CURRENCY.test(text) &&
    !/\d-\d+-\d/.test(text) &&
    /^\D*\d[\d.,'’\s]*(\D*[-–]\D*\d[\d.,'’\s]*)?\D*$/.test(text);
  return isPrice ? findNumber(text) : asNumber(text);
}

/** Lorel's coercion: the sign of a - b in their common type. Returns undefined if they have no common type. */
function difference(a: Scalar, b: Scalar, ordering: boolean): number | undefined {
  if (typeof a === 'string' && typeof b === 'string') {
    return (ordering ? sign(asAmount(a), asAmount(b)) : undefined) ?? sign(a, b);
  }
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
 * A comparison never fails: it is false if the sides cannot be coerced. On a list, it holds if it holds of any member.
 */
export function compare(operator: ComparisonOperator, left: Datum, right: Datum): boolean {
  if (isList(left)) return left.some((member) => compare(operator, member, right));
  if (isList(right)) return right.some((member) => compare(operator, left, member));
  const a = scalarOf(left);
  const b = scalarOf(right);
  const ordering = operator !== '=' && operator !== '!=';
  if (a === undefined || b === undefined) {
    if (a !== b || ordering || !(left instanceof Found && right instanceof Found)) return false;
    return (left.identity === right.identity) === (operator === '=');
  }
  const result = difference(a, b, ordering);
  return result !== undefined && HOLDS[operator](result);
}

/**
 * A value's position in the order that all values share: numbers, times, durations, texts, truth values. The key is
 * undefined for null and for anything that has no atomic value.
 */
export type SortKey = readonly [rank: number, value: Ordered] | undefined;

export function sortKey(datum: Datum): SortKey {
  const [first] = members(datum);
  const scalar = scalarOf(first instanceof Found ? first.decoded() : first);
  if (scalar === undefined || scalar === null) return undefined;
  if (scalar instanceof Instant) return [1, scalar.at];
  if (scalar instanceof Duration) return [2, scalar.length];
  if (typeof scalar === 'boolean') return [4, Number(scalar)];
  const number = asNumber(scalar);
  return number === undefined ? [3, scalar] : [0, number];
}

/** Compares two sort keys. An undefined key comes last in either direction. */
export function byKey(a: SortKey, b: SortKey, descending: boolean): number {
  if (!a || !b) return Number(!a) - Number(!b);
  return (a[0] - b[0] || order(a[1], b[1])) * (descending ? -1 : 1);
}
