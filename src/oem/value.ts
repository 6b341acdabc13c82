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

/** The first number in text written for people: `$1,299.00`, `1.299,00 €`, `1 299 kr`. */
export function findNumber(text: string): number | bigint | undefined {
  const plain = parseNumber(text);
  if (plain !== undefined) return plain;
  const match =
    /(?:(?<![\p{L}\d])([-−])\p{Sc}?)?((?<![\p{L}.])\.\d+|\d+(?:[.,]\d+|['’ \u00a0\u202f]\d{3}(?!\d))*)/u.exec(text);
  if (!match) return undefined;
  const [whole, minus, written = ''] = match;
  const digits = written.replace(/[^\d.,]/g, '');
  const marks: string[] = digits.match(/[.,]/g) ?? [];
  const last = marks.at(-1);
  // A repeated mark groups thousands, and so does a lone comma before three digits.
  // A lone point before three digits does too if the currency follows the number, as in continental Europe.
  const continental = /^\s?(€|EUR|kr|zł|Kč|Ft|lei)/.test(text.slice(match.index + whole.length));
  const groups =
    last === undefined ||
    marks.indexOf(last) < marks.length - 1 ||
    (/^[1-9]\d{0,2}[.,]\d{3}$/.test(digits) && (last === ',' || continental));
  const point = groups ? digits.length : digits.lastIndexOf(last);
  const fraction = digits.slice(point).replace(',', '.');
  return parseNumber(`${minus ? '-' : ''}${digits.slice(0, point).replace(/[.,]/g, '')}${fraction}`);
}
