/** The value of an atomic object. Integers that a double cannot hold are bigints. */
export type Atom = string | number | bigint | boolean | null;

/** The reserved value of a complex object. */
export const C: unique symbol = Symbol('C');

export type Value = Atom | typeof C;

export function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Equality without coercion, except that a number is the same however it was spelt. */
export function sameValue(a: unknown, b: unknown): boolean {
  return a === b || (isNumeric(a) && isNumeric(b) && a == b);
}

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Parses text that is a number and nothing else. Returns undefined for any other text. */
export function parseNumber(text: string): number | bigint | undefined {
  const trimmed = text.trim();
  if (!NUMBER.test(trimmed)) return undefined;
  const number = Number(trimmed);
  if (Math.abs(number) > Number.MAX_SAFE_INTEGER && !/[.e]/i.test(trimmed)) return BigInt(trimmed);
  return Number.isFinite(number) ? number : undefined;
}
