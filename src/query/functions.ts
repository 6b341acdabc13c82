import { findNumber } from '../oem/amount.js';
import { messageOf } from '../oem/errors.js';
import { extract, like, regularExpression } from '../oem/patterns.js';
import { AGGREGATES } from './aggregates.js';
import { type ArithmeticOperator, calculate } from './arithmetic.js';
import { CALENDAR_FUNCTIONS } from './calendar.js';
import { type Callable, type Functions, ofScalars } from './callable.js';
import { compare, comparesByLetters, compareWithWritten, type ComparisonOperator } from './compare.js';
import {
  asNumber,
  asText,
  Construct,
  type Datum,
  Found,
  isList,
  isTrue,
  members,
  type Scalar,
  scalarOf,
  typeOf,
} from './datum.js';
import { fitOfComparison, fitOfResult, UNCLEAR_DATE } from './fit.js';
import { mentionsAny } from './mentions.js';
import { amountOf, quantityOf } from './quantity.js';

function textual(count: number, apply: (...texts: string[]) => Datum): Callable {
  return ofScalars([count, count], (args) => {
    const texts = args.map(asText);
    return texts.every((text) => text !== undefined) ? apply(...texts) : null;
  });
}

function numeric(apply: (number: number) => number): Callable {
  return ofScalars([1, 1], ([value]) => {
    const result = apply(Number(asNumber(value)));
    return Number.isFinite(result) ? result : null;
  });
}

function predicate(holds: (text: string, pattern: string) => boolean): Callable {
  const test = textual(2, holds);
  return { ...test, call: (args, timeline) => members(test.call(args, timeline)).includes(true) };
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

function faultOfPattern(position: number, pattern: Scalar): string | undefined {
  try {
    if (position === 1 && typeof pattern === 'string') regularExpression(pattern);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** The field of an object that an expression gave, as in `first(select ...).name`. */
function fieldOfDatum(object: Datum, label: string): Datum {
  if (isList(object)) return object.map((member) => fieldOfDatum(member, label));
  return object instanceof Construct || object instanceof Found ? (object.field?.(label) ?? null) : null;
}

const arithmetic = (operator: ArithmeticOperator): Callable => ({
  ...ofScalars([2, 2], ([a = null, b = null]) => calculate(operator, a, b)),
  fit: fitOfResult,
});
const whole = (call: Callable['call'], least: number, most = least): Callable => ({
  arity: [least, most],
  takes: 'each',
  call,
});
const comparison = (operator: ComparisonOperator): Callable => ({
  ...whole(([a = null, b = null]) => compare(operator, a, b), 2),
  fit: (args, result) => fitOfComparison(args, result, /^[<>]/.test(operator)),
});
const concat = ofScalars([2, Infinity], (args) => args.map((arg) => asText(arg) ?? '').join(''));

/** The infix operators. */
export const OPERATORS = {
  '+': arithmetic('+'),
  '-': arithmetic('-'),
  '*': arithmetic('*'),
  '/': arithmetic('/'),
  '||': concat,
  '.': {
    ...whole(([object = null, label]) => fieldOfDatum(object, asText(scalarOf(label)) ?? ''), 2),
    takes: 'selected',
    paths: 1,
  },
  '=': comparison('='),
  '!=': comparison('!='),
  '<': comparison('<'),
  '<=': comparison('<='),
  '>': comparison('>'),
  '>=': comparison('>='),
  like: predicate(like),
  grep: { ...predicate((text, pattern) => regularExpression(pattern).matcher(text).find()), fault: faultOfPattern },
} satisfies Functions;

export const FUNCTIONS = {
  ...AGGREGATES,
  ...CALENDAR_FUNCTIONS,

  concat,
  lower: textual(1, (text) => text.toLowerCase()),
  upper: textual(1, (text) => text.toUpperCase()),
  trim: textual(1, (text) => text.trim()),
  length: textual(1, (text) => [...text].length),
  replace: textual(3, (text, from, to) => (from ? text.split(from).join(to) : text)),
  split: { ...textual(2, (text, separator) => (separator ? text.split(separator) : [...text])), givesList: true },
  substring: ofScalars([2, 3], substring),
  extract: { ...textual(2, extract), fault: faultOfPattern },
  contains: predicate((text, part) => text.includes(part)),
  starts_with: predicate((text, part) => text.startsWith(part)),
  ends_with: predicate((text, part) => text.endsWith(part)),
  mentions: { ...whole(([object = null, ...words]) => mentionsAny(object, words), 2, Infinity), takes: 'selected' },

  abs: numeric(Math.abs),
  floor: numeric(Math.floor),
  ceil: numeric(Math.ceil),
  sqrt: numeric(Math.sqrt),
  round: ofScalars([1, 2], ([value, digits]) => round(value, digits)),
  mod: arithmetic('mod'),

  text: ofScalars([1, 1], ([value]) => asText(value)),
  number: ofScalars([1, 1], ([value]) => (typeof value === 'string' ? findNumber(value) : asNumber(value))),
  amount: ofScalars([1, 1], ([value]) => amountOf(value)),
  quantity: ofScalars([1, 1], ([value]) => quantityOf(value)),
  type: whole(([datum = null]) => typeOf(datum), 1),
  has_value: whole(([datum = null]) => members(datum).some((member) => scalarOf(member) !== null), 1),
  coalesce: { ...whole((args) => args.find((arg) => scalarOf(arg) !== null) ?? null, 2, Infinity), takes: 'selected' },
  if: { ...whole(([test = null, yes = null, no = null]) => (isTrue(test) ? yes : no), 2, 3), takes: 'selected' },
} satisfies Functions;

/** An ordering of which one side is a text in the query itself. */
export function orderingWithText(operator: ComparisonOperator, written: string): Callable {
  return {
    ...whole(([a = null, b = null]) => compareWithWritten(operator, a, b, written), 2),
    fit(args, result) {
      const fit = fitOfComparison(args, result, true);
      // Texts that read differently are ordered by their letters here, which is no mismatch.
      const [a, b] = args.map(scalarOf);
      const isByLetters = typeof a === 'string' && typeof b === 'string' && comparesByLetters(a, b, written);
      return isByLetters && !UNCLEAR_DATE.test(written) ? 'fits' : fit;
    },
  };
}
