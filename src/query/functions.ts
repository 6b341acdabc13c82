import { extract, like, regularExpression } from '../oem/patterns.js';
import type { Clock } from '../oem/time.js';
import { findNumber, isNumeric } from '../oem/value.js';
import { calculate, type ArithmeticOperator } from './arithmetic.js';
import { asAmount, byKey, compare, type ComparisonOperator, sortKey } from './compare.js';
import {
  asNumber,
  asText,
  asTime,
  type Datum,
  Instant,
  isList,
  members,
  type Scalar,
  scalarOf,
  Duration,
  timeDatum,
} from './datum.js';

export interface Callable {
  readonly arity: readonly [least: number, most: number];
  /**
   * What a path in an argument stands for: `each` of the objects that it reaches in turn, `all` of them as a list, or
   * the same as in a select clause (`selected`), which is null if the path reaches nothing.
   */
  readonly takes: 'each' | 'all' | 'selected';
  /** The position of an argument that is a regular expression, so that a bad one is found before the query runs. */
  readonly pattern?: number;
  /**
   * The position of the first argument that is a dotted path; all later arguments are too. The checker reports a label
   * in them that the history has never had.
   */
  readonly paths?: number;
  call(args: readonly Datum[], clock: Clock): Datum;
}

export type Functions = Readonly<Record<string, Callable>>;

/**
 * Makes a function of atomic values. The function maps over a list, and gives null for an argument that it cannot use.
 */
function scalar(arity: Callable['arity'], apply: (args: Scalar[], clock: Clock) => Datum | undefined): Callable {
  const call = (args: readonly Datum[], clock: Clock): Datum => {
    const index = args.findIndex(isList);
    const list = args[index];
    if (isList(list)) return list.map((member) => call(args.with(index, member), clock));
    return (
      apply(
        args.map((arg) => scalarOf(arg) ?? null),
        clock,
      ) ?? null
    );
  };
  return { arity, takes: 'each', call };
}

function textual(count: number, apply: (...texts: string[]) => Datum): Callable {
  return scalar([count, count], (args) => {
    const texts = args.map(asText);
    return texts.every((text) => text !== undefined) ? apply(...texts) : null;
  });
}

function numeric(apply: (number: number) => number): Callable {
  return scalar([1, 1], ([value]) => {
    const result = apply(Number(asNumber(value)));
    return Number.isFinite(result) ? result : null;
  });
}

function predicate(holds: (text: string, pattern: string) => boolean): Callable {
  const test = textual(2, holds);
  return { ...test, call: (args, clock) => members(test.call(args, clock)).includes(true) };
}

function aggregate(apply: (list: readonly Datum[]) => Datum): Callable {
  return {
    arity: [1, 1],
    takes: 'all',
    call([argument = null]) {
      if (isList(argument)) return apply(argument);
      return apply(argument === null ? [] : [argument]);
    },
  };
}

function summands(list: readonly Datum[]): Scalar[] {
  const values = members(list).map(scalarOf);
  const numbers = values.flatMap((value) => asNumber(value) ?? []);
  return numbers.length ? numbers : values.filter((value) => value instanceof Duration);
}

function sum(values: readonly Scalar[]): Scalar {
  return values.length ? values.reduce((total, value) => calculate('+', total, value)) : 0;
}

function extreme(list: readonly Datum[], descending: boolean): Datum {
  let best: Datum = null;
  for (const member of members(list)) if (byKey(sortKey(member), sortKey(best), descending) < 0) best = member;
  return scalarOf(best) ?? null;
}

function round(value: Scalar | undefined, digits: Scalar = 0): Datum {
  const number = asNumber(value);
  const scale = 10 ** Number(asNumber(digits));
  if (typeof number !== 'number' || Number.isNaN(scale)) return typeof number === 'bigint' ? number : null;
  const result = (Math.sign(number) * Math.round(Number((Math.abs(number) * scale).toPrecision(15)))) / scale;
  return Number.isFinite(result) ? result : null;
}

function substring([value, start, length]: Scalar[]): Datum | undefined {
  const from = Number(asNumber(start)) - 1;
  const to = length === undefined ? Infinity : from + Number(asNumber(length));
  const text = asText(value);
  return text === undefined || Number.isNaN(from + to)
    ? null
    : [...text].slice(Math.max(0, from), Math.max(0, to)).join('');
}

function typeOf(datum: Datum): string {
  const value = scalarOf(datum);
  if (value === undefined) return isList(datum) ? 'list' : 'object';
  if (value instanceof Instant) return 'time';
  if (value instanceof Duration) return 'duration';
  if (value === null) return 'null';
  if (isNumeric(value)) return 'number';
  return typeof value === 'string' ? 'text' : 'boolean';
}

/** Whether a value, standing as a condition, holds. */
export function isTrue(datum: Datum): boolean {
  if (isList(datum)) return datum.some(isTrue);
  const value = scalarOf(datum);
  return value !== false && value !== null;
}

const arithmetic = (operator: ArithmeticOperator): Callable =>
  scalar([2, 2], ([a = null, b = null]) => calculate(operator, a, b));
const whole = (call: Callable['call'], least: number, most = least): Callable => ({
  arity: [least, most],
  takes: 'each',
  call,
});
const comparison = (operator: ComparisonOperator): Callable =>
  whole(([a = null, b = null]) => compare(operator, a, b), 2);
const concat = scalar([2, Infinity], (args) => args.map((arg) => asText(arg) ?? '').join(''));

/** The infix operators. */
export const OPERATORS = {
  '+': arithmetic('+'),
  '-': arithmetic('-'),
  '*': arithmetic('*'),
  '/': arithmetic('/'),
  '||': concat,
  '=': comparison('='),
  '!=': comparison('!='),
  '<': comparison('<'),
  '<=': comparison('<='),
  '>': comparison('>'),
  '>=': comparison('>='),
  like: predicate(like),
  grep: { ...predicate((text, pattern) => regularExpression(pattern).matcher(text).find()), pattern: 1 },
} satisfies Functions;

export const FUNCTIONS = {
  count: aggregate((list) => list.length),
  sum: aggregate((list) => sum(summands(list))),
  avg: aggregate((list) => calculate('/', sum(summands(list)), summands(list).length)),
  min: aggregate((list) => extreme(list, false)),
  max: aggregate((list) => extreme(list, true)),
  first: aggregate((list) => list[0] ?? null),
  only: aggregate((list) => (list.length > 1 ? list : (list[0] ?? null))),

  concat,
  lower: textual(1, (text) => text.toLowerCase()),
  upper: textual(1, (text) => text.toUpperCase()),
  trim: textual(1, (text) => text.trim()),
  length: textual(1, (text) => [...text].length),
  replace: textual(3, (text, from, to) => (from ? text.split(from).join(to) : text)),
  split: textual(2, (text, separator) => (separator ? text.split(separator) : [...text])),
  substring: scalar([2, 3], substring),
  extract: { ...textual(2, extract), pattern: 1 },
  contains: predicate((text, part) => text.includes(part)),
  starts_with: predicate((text, part) => text.startsWith(part)),
  ends_with: predicate((text, part) => text.endsWith(part)),

  abs: numeric(Math.abs),
  floor: numeric(Math.floor),
  ceil: numeric(Math.ceil),
  sqrt: numeric(Math.sqrt),
  round: scalar([1, 2], ([value, digits]) => round(value, digits)),
  mod: arithmetic('mod'),

  text: scalar([1, 1], ([value]) => asText(value)),
  number: scalar([1, 1], ([value]) => (typeof value === 'string' ? findNumber(value) : asNumber(value))),
  amount: scalar([1, 1], ([value]) => (typeof value === 'string' ? (asAmount(value) ?? value) : value)),
  time: scalar([1, 1], ([value], clock) => {
    const time = asTime(value, clock);
    return time === undefined ? null : timeDatum(time, clock);
  }),
  type: whole(([datum = null]) => typeOf(datum), 1),
  has_value: whole(([datum = null]) => members(datum).some((member) => scalarOf(member) !== null), 1),
  coalesce: { ...whole((args) => args.find((arg) => scalarOf(arg) !== null) ?? null, 2, Infinity), takes: 'selected' },
  if: { ...whole(([test = null, yes = null, no = null]) => (isTrue(test) ? yes : no), 2, 3), takes: 'selected' },
} satisfies Functions;
