// Inputs that are nearly valid, and the property that every reader has: it gives a result or a QssError.
// QSS_FUZZ_SCALE multiplies the number of runs, and QSS_FUZZ_SEED changes the seed.
import { inspect } from 'node:util';
import fc from 'fast-check';
import { QssError } from '../../dist/oem/errors.js';

const SCALE = Number(process.env.QSS_FUZZ_SCALE ?? 1);
const SEED = Number(process.env.QSS_FUZZ_SEED ?? 1997);
const LEAST_SHARE = 0.02;

export const runsOf = (runs) => ({ seed: SEED, numRuns: Math.ceil(runs * SCALE) });

/** What readers tend to trip over: the names that every object has, numbers at the edges, and odd characters. */
const AWKWARD = [
  ...['__proto__', 'constructor', 'toString', 'length', 'null', 'NaN', 'Infinity'],
  ...['0', '-1', '1e999', '99999999', '9007199254740993', '9'.repeat(400), '0.0000001'],
  ...['', ' ', '\n', '\r', '\t', '\0', '\ufeff', '\u2028', '\ud800', '\u0301', 'İ', '𝟘', '😀'],
  ...'"\'\\%$&#*.,:;=-+/()[]{}<>',
];

export const tokensOf = (text) => text.match(/\p{L}+|\d+|[^]/gu) ?? [];

const place = fc.noBias(fc.nat(2 ** 20));
const anyOf = (list) => place.map((i) => list[i % list.length]);
const vocabularyOf = (samples) => fc.oneof(anyOf([...new Set(samples.flatMap(tokensOf))]), anyOf(AWKWARD));

/** The samples, each with a few tokens inserted, dropped, replaced, repeated or taken from another sample. */
export function mutated(samples) {
  const all = samples.map(tokensOf);
  const token = vocabularyOf(samples);
  const length = fc.integer({ min: 1, max: 12 });
  const replacement = (test) =>
    fc.tuple(place, token).map(([i, by]) => (tokens) => {
      const places = tokens.flatMap((each, at) => (test.test(each) ? [at] : []));
      return tokens.toSpliced(places[i % places.length] ?? 0, 1, by);
    });
  const splice = (count, inserted) =>
    fc.tuple(place, count, inserted).map(([i, dropped, part]) => {
      return (tokens) => tokens.toSpliced(i % (tokens.length + 1), dropped, ...part);
    });
  const stretch = fc
    .tuple(anyOf(all), place, length)
    .map(([tokens, i, n]) => tokens.slice(i % tokens.length).slice(0, n));
  const edit = fc.oneof(
    { weight: 4, arbitrary: replacement(/\p{L}/u) },
    { weight: 3, arbitrary: replacement(/\d/) },
    { weight: 3, arbitrary: splice(fc.nat(1), fc.tuple(token)) },
    { weight: 2, arbitrary: splice(length, fc.constant([])) },
    { weight: 2, arbitrary: splice(fc.nat(4), stretch) },
    { weight: 1, arbitrary: splice(fc.constant(Infinity), fc.constant([])) },
  );
  return fc
    .tuple(anyOf(all), fc.oneof(fc.tuple(edit), fc.array(edit, { maxLength: 4 })))
    .map(([tokens, edits]) => edits.reduce((edited, apply) => apply(edited), tokens).join(''));
}

/** The start of a sample, and then its tokens in any order. */
function soup(samples) {
  return fc
    .tuple(anyOf(samples), fc.nat(8), fc.array(vocabularyOf(samples), { maxLength: 20 }), anyOf(['', ' ']))
    .map(([sample, kept, tokens, gap]) => tokensOf(sample).slice(0, kept).join('') + tokens.join(gap));
}

/** A nest is `[before, opening, core, closing, after]`. Some of the texts are left unclosed. */
function nested(nests) {
  return fc
    .tuple(anyOf(nests), anyOf([1, 2, 5, 40, 40, 300, 600, 3000]), anyOf([1, 1, 0.5, 0]))
    .map(([[before, opening, core, closing, after = ''], depth, closed]) => {
      return before + opening.repeat(depth) + core + closing.repeat(depth * closed) + after;
    });
}

export function textsLike(samples, nests = []) {
  return fc.oneof(
    { weight: 24, arbitrary: mutated(samples) },
    { weight: 4, arbitrary: soup(samples) },
    ...(nests.length ? [{ weight: 1, arbitrary: nested(nests) }] : []),
  );
}

/** The files, each with a few bytes overwritten, dropped or inserted. */
export function bytesLike(files) {
  const bytes = fc.oneof(fc.uint8Array({ maxLength: 4 }), anyOf([[0], [255], [255, 255, 255, 255], [55, 55, 55]]));
  const edit = fc.tuple(place, bytes, anyOf([undefined, undefined, undefined, 0, 7, Infinity]));
  const apply = (file, [i, written, dropped = written.length]) => {
    const at = i % (file.length + 1);
    return Buffer.concat([file.subarray(0, at), Buffer.from(written), file.subarray(at + dropped)]);
  };
  return fc.tuple(anyOf(files), fc.array(edit, { maxLength: 3 })).map(([file, edits]) => edits.reduce(apply, file));
}

const ODD_VALUES = [
  ...[null, true, 0, -1, 1.5, 1e300, '', 'x', '__proto__', 'constructor', [], [[]], [null], [1, 2], {}],
  ...[{ int: 'x' }, { int: 1.5 }, { toString: 1 }, { length: 4 }, undefined],
];

const pathsIn = (value) =>
  typeof value === 'object' && value !== null
    ? [[], ...Object.keys(value).flatMap((key) => pathsIn(value[key]).map((path) => [key, ...path]))]
    : [[]];

function replacedAt(value, [key, ...rest], by) {
  if (key === undefined) return by;
  const entries = Object.entries(value)
    .map(([each, member]) => [each, each === key ? replacedAt(member, rest, by) : member])
    .filter(([, member]) => member !== undefined);
  return Array.isArray(value) ? entries.map(([, member]) => member) : Object.fromEntries(entries);
}

/** The JSON values, each with a few parts dropped or replaced, so that they stay well-formed. */
export function valuesLike(values) {
  const parts = values.flatMap((value) => pathsIn(value).map((path) => path.reduce((part, key) => part[key], value)));
  const edit = fc.tuple(place, fc.oneof(anyOf(ODD_VALUES), anyOf(parts)));
  const apply = (value, [i, by]) => {
    const paths = pathsIn(value);
    return replacedAt(value, paths[i % paths.length], by) ?? null;
  };
  return fc.tuple(anyOf(values), fc.array(edit, { maxLength: 3 })).map(([value, edits]) => edits.reduce(apply, value));
}

/** Resolves to whether `read` accepts its input. It refuses by a QssError or by giving undefined; any other error is thrown. */
export async function accepts(read) {
  try {
    return (await read()) !== undefined;
  } catch (error) {
    if (error instanceof QssError) return false;
    throw error;
  }
}

/**
 * Asserts that `read` accepts a fair share of the inputs, refuses a fair share, and fails on none. The run goes on after
 * a failure, so that a long one reports every fault, each with its shortest input.
 */
export async function survives(t, inputs, runs, read, { refusesAny = true } = {}) {
  const faults = new Map();
  const counts = { accepted: 0, refused: 0 };
  const check = async (input) => {
    try {
      counts[(await accepts(() => read(input))) ? 'accepted' : 'refused']++;
    } catch (error) {
      const stack = String(error?.stack).split('\n');
      const frames = stack.filter((line) => /^ +at .*(dist|test)\//.test(line)).slice(0, 3);
      const shown = inspect(input, { depth: 8, breakLength: Infinity, compact: true, maxStringLength: 1500 });
      const report = [stack[0].slice(0, 200), ...frames, shown].join('\n');
      if (!(faults.get(frames[0])?.length <= report.length)) faults.set(frames[0], report);
    }
  };
  const options = runsOf(runs);
  t.timeout(120_000 * Math.max(1, SCALE));
  await fc.assert(fc.asyncProperty(inputs, check), options);
  if (faults.size) t.fail([...faults.values()].join('\n\n'));
  const least = LEAST_SHARE * options.numRuns;
  t.true(counts.accepted >= least && (!refusesAny || counts.refused >= least), JSON.stringify(counts));
}
