import { parseNumber } from '../oem/value.js';
import { asNumber, asTime, Duration, Instant, type Scalar } from './datum.js';

export type ArithmeticOperator = '+' | '-' | '*' | '/' | 'mod';

const MOST_DECIMALS = 12;

function decimals(number: number): number {
  if (Number.isSafeInteger(number)) return 0;
  const text = String(number);
  return text.includes('e') ? Infinity : (text.split('.')[1]?.length ?? 0);
}

/**
 * Rounds away floating-point error: the reader of an alert expects 24.99 - 19.99 to be 5. `places` is the number of
 * decimals that the exact result can have.
 */
function rounded(result: number, places: number): number {
  return places > 0 && places <= MOST_DECIMALS ? Number(result.toFixed(places)) : result;
}

const ON_NUMBERS: Record<ArithmeticOperator, (a: number, b: number) => number> = {
  '+': (a, b) => rounded(a + b, Math.max(decimals(a), decimals(b))),
  '-': (a, b) => rounded(a - b, Math.max(decimals(a), decimals(b))),
  '*': (a, b) => rounded(a * b, decimals(a) + decimals(b)),
  '/': (a, b) => a / b,
  mod: (a, b) => a % b,
};

const ON_INTEGERS: Partial<Record<ArithmeticOperator, (a: bigint, b: bigint) => bigint | undefined>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  mod: (a, b) => (b ? a % b : undefined),
};

function onNumbers(operator: ArithmeticOperator, a: number | bigint, b: number | bigint): Scalar {
  const result = ON_NUMBERS[operator](Number(a), Number(b));
  const huge = typeof a === 'bigint' || typeof b === 'bigint' || Math.abs(result) > Number.MAX_SAFE_INTEGER;
  if (huge && [a, b].every((n) => typeof n === 'bigint' || Number.isSafeInteger(n))) {
    const exact = ON_INTEGERS[operator]?.(BigInt(a), BigInt(b));
    if (exact !== undefined) return parseNumber(String(exact))!;
  }
  // In a history of integer times, `start` is -Infinity, and `start - 5` stays so.
  return Number.isFinite(result) || (a === -Infinity && result === a) ? result : null;
}

function duration(length: number): Duration | null {
  return Number.isFinite(length) ? new Duration(length) : null;
}

function onDuration(operator: ArithmeticOperator, { length }: Duration, other: Scalar): Scalar {
  if (other instanceof Duration) {
    const result = ON_NUMBERS[operator](length, other.length);
    if (operator === '/') return Number.isFinite(result) ? result : null;
    return operator === '*' ? null : duration(result);
  }
  const factor = asNumber(other);
  return factor !== undefined && (operator === '*' || operator === '/')
    ? duration(ON_NUMBERS[operator](length, Number(factor)))
    : null;
}

/** Arithmetic on numbers, times and durations, with coercion. Returns null if the operation makes no sense. */
export function calculate(operator: ArithmeticOperator, a: Scalar, b: Scalar): Scalar {
  const x = asNumber(a);
  const y = asNumber(b);
  if (x !== undefined && y !== undefined) return onNumbers(operator, x, y);
  const from = asTime(a);
  const to = asTime(b);
  if (from !== undefined && b instanceof Duration && (operator === '+' || operator === '-')) {
    return new Instant(Math.round(operator === '+' ? from + b.length : from - b.length));
  }
  if (from !== undefined && to !== undefined) return operator === '-' ? duration(from - to) : null;
  if (a instanceof Duration)
    return to !== undefined && operator === '+' ? calculate('+', b, a) : onDuration(operator, a, b);
  return b instanceof Duration && operator === '*' ? onDuration('*', b, a) : null;
}
