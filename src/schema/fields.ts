// The kinds of value that settings have, each with messages that say what to write.
import * as z from 'zod';
import { suggestion } from '../oem/diagnostic.js';
import { QssError } from '../oem/errors.js';
import { regularExpression } from '../oem/patterns.js';
import { parseDuration } from '../oem/time.js';
import { QueryError } from '../query/syntax.js';

/** Where in a setting a message points: at its key, or at an offset within its text. */
export type Pointer = 'key' | number;

export type Mapping = Record<string, unknown>;

export const isMapping = (value: unknown): value is Mapping =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The forms that a setting may be written in, where its schema reads it by code. The JSON Schema lists them. */
export const FORMS = new WeakMap<
  z.core.$ZodType,
  { readonly types: readonly z.ZodType[] } | { readonly options: readonly string[] }
>();

export function writtenAs<T extends z.ZodType>(forms: NonNullable<ReturnType<typeof FORMS.get>>, type: T): T {
  FORMS.set(type, forms);
  return type;
}

/** Reports a fault of the value that is being parsed, or of the key at `path` within it. */
export function complain(
  context: z.RefinementCtx,
  message: string,
  path: PropertyKey[] = [],
  pointer: Pointer = 0,
): never {
  context.addIssue({ code: 'custom', message, path, params: { pointer } });
  return z.NEVER;
}

/** A mapping with just these keys. A key with no value counts as absent. */
export function section<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodPreprocess<z.ZodObject<Shape, z.core.$strict>> {
  return z.preprocess((value, context) => {
    if (!isMapping(value)) return value;
    const known = Object.keys(shape);
    for (const key of Object.keys(value).filter((candidate) => !known.includes(candidate))) {
      complain(
        context,
        `unknown setting "${key}"${suggestion(key, known) || `; here there are ${known.join(', ')}`}`,
        [key],
        'key',
      );
    }
    return Object.fromEntries(Object.entries(value).filter(([, setting]) => setting !== null));
  }, z.strictObject(shape));
}

/** One value, or a list of them. */
export function oneOrMore<T extends z.ZodType>(member: T): z.ZodPreprocess<z.ZodArray<T>> {
  const list = z.array(member);
  return writtenAs(
    { types: [member, list] },
    z.preprocess((value) => (Array.isArray(value) || value === undefined ? (value as unknown) : [value]), list),
  );
}

/** Exactly one of the keys must be set. */
export function oneOf(...keys: string[]): (value: Record<string, unknown>, context: z.RefinementCtx) => void {
  return (value, context) => {
    const [first, second] = keys.filter((key) => value[key] !== undefined);
    if (!first) complain(context, `this needs one of ${keys.join(', ')}`);
    if (second) complain(context, `${first} and ${second} exclude each other`, [second], 'key');
  };
}

/** YAML reads `2024` as a number; where text is wanted, it is that text. */
export const text = z.preprocess(
  (value) => (typeof value === 'number' ? String(value) : value),
  z.string().min(1, 'this is empty'),
);

/** Text that a function reads, or refuses with a `QssError`. */
export function parsed<T>(parse: (text: string) => T): z.ZodType<T> {
  return text.transform((value, context) => {
    try {
      return parse(value);
    } catch (error) {
      if (!(error instanceof QssError)) throw error;
      return error instanceof QueryError
        ? complain(context, error.reason, [], error.offset)
        : complain(context, error.message);
    }
  });
}

function quantity(read: (text: string) => number | undefined, wanted: string): z.ZodType<number> {
  return text.transform((value, context) => read(value) ?? complain(context, `"${value}" is not ${wanted}`));
}

export const duration = quantity(parseDuration, 'a duration, such as 200ms, 90s or 30 days');

/** A duration for a timer, which cannot wait longer than 2^31 milliseconds. */
export const timeLimit = duration.refine(
  (length) => length > 0 && length < 2 ** 31,
  'a time limit lies between 1ms and 24 days',
);

export const byteSize = quantity((value) => {
  const [, amount, prefix = ''] = /^(\d+(?:\.\d+)?)\s*(?:([kmg])i?)?b?$/i.exec(value) ?? [];
  return Math.round(Number(amount) * 1024 ** ' kmg'.indexOf(prefix.toLowerCase())) || undefined;
}, 'a size, such as 500KB or 20MB');

export const share = quantity((value) => {
  const percent = Number(/^(\d+(?:\.\d+)?)\s*%$/.exec(value)?.[1]);
  return percent <= 100 ? percent / 100 : undefined;
}, 'a percentage, such as 50%');

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): z.ZodType<number> {
  const range = most === Number.MAX_SAFE_INTEGER ? `from ${least} up` : `from ${least} to ${most}`;
  return quantity(
    (value) => (/^\d+$/.test(value) && +value >= least && +value <= most ? +value : undefined),
    `a whole number ${range}`,
  );
}

const TRUTHS: Readonly<Record<string, boolean>> = {
  true: true,
  yes: true,
  on: true,
  false: false,
  no: false,
  off: false,
};

export const flag = z.preprocess(
  (value) => (typeof value === 'string' ? (TRUTHS[value.toLowerCase()] ?? value) : value),
  z.boolean(),
);

export function choice<const T extends string>(what: string, options: readonly T[]): z.ZodType<T> {
  const chosen = text.transform(
    (value, context) =>
      options.find((option) => option === value.toLowerCase()) ??
      complain(
        context,
        `unknown ${what} "${value}"${suggestion(value, options) || `; there are ${options.join(', ')}`}`,
      ),
  );
  return writtenAs({ options }, chosen);
}

export function address(...schemes: string[]): z.ZodType<string> {
  const wanted = `this is not a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(' or ')}`;
  return text.refine(
    (value) =>
      schemes.some((scheme) => value.toLowerCase().startsWith(`${scheme}://`)) &&
      URL.canParse(value.replace(/\{[\w-]+\}/g, '1')),
    wanted,
  );
}

export const httpUrl = address('https', 'http');

export const headers = z.record(
  z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, 'this is not a header name'),
  text.refine((value) => /^[\t\x20-\x7e\x80-\xff]*$/.test(value), 'a header holds one line of Latin-1 text'),
);

const KINDS: Readonly<Record<string, string>> = {
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  object: 'a mapping of keys to values',
  record: 'a mapping of keys to values',
};

/** Replaces zod's messages about types. */
export function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  const name = issue.path?.findLast((step) => typeof step === 'string');
  if (issue.code === 'invalid_key') return issue.issues[0]?.message;
  if (issue.code !== 'invalid_type') return undefined;
  if (issue.input === undefined) return `the setting "${name}" is missing`;
  return `${name === undefined ? 'this' : `"${name}"`} should be ${KINDS[issue.expected] ?? issue.expected}`;
}

/** Refuses the `dependents` unless `key` is set beside them. */
export function onlyWith(
  key: string,
  ...dependents: string[]
): (value: Record<string, unknown>, context: z.RefinementCtx) => void {
  return (value, context) => {
    const stray = value[key] === undefined ? dependents.find((dependent) => value[dependent] !== undefined) : undefined;
    if (stray) complain(context, `"${stray}" goes with "${key}"`, [stray], 'key');
  };
}

/** Parses a value with a schema that was chosen for it, and reports that schema's faults as the value's own. */
export function parseWith<T>(schema: z.ZodType<T>, value: unknown, context: z.RefinementCtx): T {
  const result = schema.safeParse(value, { error: plainMessage });
  if (result.success) return result.data;
  for (const issue of result.error.issues) context.addIssue({ ...issue });
  return z.NEVER;
}

/** A choice by the value's type, whose messages are those of the branch that was meant. */
export function either<A, B>(
  isFirst: (value: unknown) => boolean,
  first: z.ZodType<A>,
  second: z.ZodType<B>,
): z.ZodType<A | B> {
  const chosen = z
    .unknown()
    .transform((value, context) => parseWith<A | B>(isFirst(value) ? first : second, value, context));
  return writtenAs({ types: [first, second] }, chosen);
}

export const isText = (value: unknown): boolean => typeof value === 'string';

/** Text that is kept as it was written, once a function has accepted it. */
export function checked(check: (text: string) => unknown): z.ZodType<string> {
  return parsed((written) => {
    check(written);
    return written;
  });
}

export const pattern = checked(regularExpression);

export const commandLine = either(Array.isArray, z.array(text).min(1, 'this is empty'), text);
