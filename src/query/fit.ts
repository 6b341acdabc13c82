// Whether an operation could use its values and, if it could not, the words that tell the user why.
import { clip } from '../oem/text.js';
import { signOfDifference } from './compare.js';
import {
  asNumber,
  asTime,
  type Datum,
  Duration,
  Found,
  isList,
  isMissing,
  members,
  type Scalar,
  scalarOf,
  typeOf,
  valueText,
} from './datum.js';
import { readingOf } from './reading.js';
import { Rank, sortKey, sortKeys } from './sorting.js';

/** Why an operation could not use its values. */
export interface Mismatch {
  readonly reason: () => string;
  /** A few such values are ordinary, as `Sold out` is among prices. */
  readonly isCommon?: boolean;
  /** The value is a word such as `TBD`, and a filter may well be waiting for it to become a number or a date. */
  readonly mayBeWaiting?: boolean;
  /** The mismatch matters even if the operation can use its other values. */
  readonly isPartial?: boolean;
}

/** What an operation made of its values. It is undefined if they say nothing, as missing values do. */
export type Fit = 'fits' | Mismatch | undefined;

/** A date that does not say which of its parts is the day. */
export const UNCLEAR_DATE = /^\d\d?([/.-])\d\d?\1\d{4}\b|^\d\d?\/\d\d?\/\d\d\b/;

/** A date with a month's name, which has not been read, perhaps for its language or its zone. */
const LIKE_DATE = /^(\p{L}+\.?,? )?\d\d?\.? \p{L}{3,}\.? \d{4}( [\d:]+( \w+)?)?$/u;

function describe(datum: Datum): string {
  const scalar = scalarOf(datum);
  if (scalar === undefined) return 'an object with fields';
  const kind = typeof scalar === 'string' && asTime(scalar) !== undefined ? 'time' : typeOf(datum);
  return `the ${kind} ${clip(valueText(scalar), 40)}`;
}

function remedyFor(values: readonly Datum[]): string {
  const scalars = values.map(scalarOf);
  const has = (test: (scalar: Scalar | undefined) => boolean): boolean => scalars.some(test);
  if (has((scalar) => typeof scalar === 'boolean')) return '; write true or false';
  if (scalars.includes(undefined)) return '; name one of its fields';
  const hasNumber = has((scalar) => asNumber(scalar) !== undefined);
  const hasDuration = has((scalar) => scalar instanceof Duration);
  if (has((scalar) => asTime(scalar) !== undefined) || hasDuration) {
    if (hasNumber) return '; a length of time needs a unit, as in 7 days, and time() reads a number as a time';
    return '; time(TEXT, "DD/MM/YYYY") reads a date by a pattern';
  }
  return hasNumber ? '; number() takes the first number in a text' : '';
}

function isWord(datum: Datum): boolean {
  const scalar = scalarOf(datum);
  return typeof scalar === 'string' && !/\d/.test(scalar);
}

function mismatchOf(values: readonly Datum[], outcome: string): Mismatch {
  const isCommon = values.some((value) => scalarOf(value) === undefined || sortKey(value)?.[0] === Rank.Text);
  return {
    isCommon,
    mayBeWaiting: values.some(isWord),
    reason: () => `${outcome}: it gets ${values.map(describe).join(' and ')}${remedyFor(values)}`,
  };
}

/** The first member of each argument. Returns undefined if one is missing. */
function samplesOf(args: readonly Datum[]): Datum[] | undefined {
  const samples = args.map((arg) => (isList(arg) ? (arg[0] ?? null) : arg));
  return samples.some((sample) => isList(sample) || isMissing(scalarOf(sample))) ? undefined : samples;
}

/** Whether a value is a text that starts like a number or a date, but reads as neither, as `2025 (first 1912)` does. */
export function isUnread(datum: Datum): boolean {
  const scalar = scalarOf(datum);
  return (
    typeof scalar === 'string' && (/^\d/.test(scalar) || LIKE_DATE.test(scalar)) && readingOf(scalar).kind === 'plain'
  );
}

function leftOut(unread: Datum): Mismatch {
  const remedy = 'number() takes the first number in a text, and time() takes a pattern';
  return {
    isPartial: true,
    isCommon: true,
    reason: () => `${describe(unread)} is left out, as no number or time; ${remedy}`,
  };
}

/** Whether a value can be put in order. A date such as 1/5/2025 can, but only by its letters, which is never meant. */
export function fitForOrder(datum: Datum): Fit {
  const [sample] = samplesOf([datum]) ?? [];
  if (sample === undefined) return undefined;
  const key = sortKey(sample);
  if (!key) return mismatchOf([sample], 'this orders nothing');
  const text = scalarOf(sample);
  if (key[0] !== Rank.Text || typeof text !== 'string' || !(UNCLEAR_DATE.test(text) || LIKE_DATE.test(text)))
    return 'fits';
  const remedy = 'read it with time(TEXT, "DD/MM/YYYY") or "MM/DD/YYYY"';
  return {
    reason: () => `${describe(sample)} is ordered by its letters, since it does not read as one date; ${remedy}`,
  };
}

export function fitOfComparison(args: readonly Datum[], result: Datum, ordering: boolean): Fit {
  const samples = samplesOf(args);
  const [a, b] = samples?.map(scalarOf) ?? [];
  if (ordering && typeof a === 'string' && typeof b === 'string') {
    const unclear = [a, b].map(fitForOrder).find((fit) => fit !== 'fits');
    if (unclear) return unclear;
  }
  if (result === true) return 'fits';
  if (!samples) return undefined;
  const fits =
    a === undefined || b === undefined ? a === b && !ordering : signOfDifference(a, b, ordering) !== undefined;
  if (fits) return 'fits';
  const unread = ordering ? samples.find(isUnread) : undefined;
  return unread === undefined ? mismatchOf(samples, 'this comparison is never true') : leftOut(unread);
}

/** For an operation that gives null where it cannot use its values. */
export function fitOfResult(args: readonly Datum[], result: Datum): Fit {
  if (members(result).some((member) => member !== null)) return 'fits';
  const samples = samplesOf(args);
  // A division by zero is null too, though its values are of the right kind.
  if (!samples || samples.every((sample) => asNumber(scalarOf(sample)) !== undefined)) return undefined;
  return mismatchOf(samples, 'this is always null');
}

/** For values that are ordered together: a text that starts like a number does not take its place among them. */
export function fitOfSorted(values: readonly Datum[]): Fit {
  const unread = values.find(isUnread);
  return unread !== undefined && sortKeys(values).some((key) => key !== undefined && key[0] <= Rank.Time)
    ? leftOut(unread)
    : undefined;
}

/** For an aggregate of quantities. `used` of the list's members were quantities. */
export function fitOfQuantities(list: Datum, used: number): Fit {
  const unread = used ? members(list).find(isUnread) : undefined;
  if (used) return unread === undefined ? 'fits' : leftOut(unread);
  const sample = members(list).find((member) => !isMissing(scalarOf(member)));
  return sample === undefined ? undefined : mismatchOf([sample], 'this finds no number');
}

/** For a function that reads a value as a time, and gives null if it is none. */
export function fitOfTime(value: Datum, result: Datum): Fit {
  if (members(result).some((member) => member !== null)) return 'fits';
  const [sample] = samplesOf([value]) ?? [];
  if (sample === undefined) return undefined;
  const remedy = 'time(TEXT, "DD/MM/YYYY") reads a date by a pattern, which must match all of it';
  return {
    isCommon: true,
    mayBeWaiting: isWord(sample),
    reason: () => `this finds no time in ${describe(sample)}; ${remedy}`,
  };
}

/** For `count` of a path. A null is an object too, which whoever knows SQL does not expect. */
export function fitOfCount(list: Datum): Fit {
  const objects = members(list).filter((member) => member instanceof Found);
  if (!objects.some((object) => object.value() === null)) return undefined;
  if (objects.some(({ label }) => label !== objects[0]?.label)) return 'fits';
  return { reason: () => 'this counts the nulls too; to leave them out, add a condition with "is not null"' };
}
