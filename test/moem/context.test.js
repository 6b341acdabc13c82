// The context algebra against plain sets of worlds.
import test from 'ava';
import fc from 'fast-check';
import {
  difference,
  equal,
  FIRST,
  intersect,
  isSubset,
  LAST,
  meets,
  period,
  project,
  union,
} from '../../dist/moem/context.js';
import { parseSpecifier, Space } from '../../dist/moem/space.js';
import { property } from '../support/histories.js';

const DOMAINS = { lang: ['gr', 'en', 'fr'], detail: ['low', 'high'], age: ['old', 'new'] };
const space = new Space(
  Object.entries(DOMAINS).map(([name, values]) => ({ name, values })),
  'integers',
);
const TIMES = { start: FIRST, 1: 1, 2: 2, 3: 3, 4: 4, now: LAST };
const WORLDS = [FIRST, 0, 1, 2, 3, 4, 5, LAST].flatMap((d) =>
  DOMAINS.lang.flatMap((lang) =>
    DOMAINS.detail.flatMap((detail) => DOMAINS.age.map((age) => ({ d, lang, detail, age }))),
  ),
);

const time = fc.constantFrom(...Object.keys(TIMES));
const constraint = fc.oneof(
  ...Object.entries(DOMAINS).map(([name, domain]) =>
    fc.tuple(fc.subarray(domain), fc.boolean()).map(([values, not]) => ({
      text: `${name} ${not ? 'not in' : 'in'} {${values}}`,
      holds: (world) => values.includes(world[name]) !== not,
    })),
  ),
  fc.tuple(time, time, fc.boolean()).map(([from, to, not]) => ({
    text: `d ${not ? 'not in' : 'in'} {${from}..${to}}`,
    holds: ({ d }) => (d >= TIMES[from] && d <= TIMES[to]) !== not,
  })),
);
const specifier = fc.array(fc.array(constraint, { maxLength: 3 }), { minLength: 1, maxLength: 3 }).map((clauses) => ({
  text: `[${clauses.map((clause) => clause.map(({ text }) => text).join(', ')).join(' | ')}]`,
  worlds: WORLDS.map((world) => clauses.some((clause) => clause.every(({ holds }) => holds(world)))),
}));

/** Reads the diagram itself, so that the operations under test play no part. */
function holds(context, world) {
  if (typeof context === 'boolean') return context;
  const value = context.dimension === 'd' ? world.d : DOMAINS[context.dimension].indexOf(world[context.dimension]);
  return holds(context.children[context.cuts.filter((cut) => cut <= value).length], world);
}
const worldsOf = (context) => WORLDS.map((world) => holds(context, world));

test('operations and comparisons agree with those on sets', (t) =>
  property(t, [specifier, specifier], (t, first, second) => {
    const [a, b] = [first, second].map(({ text }) => space.read(text));
    const pairwise = (combine) => first.worlds.map((x, i) => combine(x, second.worlds[i]));
    t.deepEqual(worldsOf(a), first.worlds);
    t.deepEqual(
      worldsOf(intersect(a, b)),
      pairwise((x, y) => x && y),
    );
    t.deepEqual(
      worldsOf(union(a, b)),
      pairwise((x, y) => x || y),
    );
    t.deepEqual(
      worldsOf(difference(a, b)),
      pairwise((x, y) => x && !y),
    );
    t.is(isSubset(a, b), pairwise((x, y) => !x || y).every(Boolean));
    t.is(meets(a, b), pairwise((x, y) => x && y).some(Boolean));
    t.is(equal(a, b), pairwise((x, y) => x === y).every(Boolean));
    const onLang = WORLDS.map(({ lang }) => WORLDS.some((other, i) => other.lang === lang && first.worlds[i]));
    t.deepEqual(worldsOf(project(a, (name) => name === 'lang')), onLang);
  }));

test('a context reads back from its simplified text, and from its normal spelling', (t) =>
  property(t, [specifier], (t, { text, worlds }) => {
    t.deepEqual(worldsOf(space.read(space.format(space.read(text)))), worlds);
    t.deepEqual(worldsOf(space.read(space.normalize(parseSpecifier(text)))), worlds);
  }));

test('how contexts print', (t) => {
  const table = {
    '[lang in {en,gr}, d in 20..29, detail in ALL, age!=old]': '[age=new, d in {20..29}, lang in {gr,en}]',
    '[lang=gr, detail=low | lang=en]': '[detail=low, lang in {gr,en} | lang=en]',
    '[lang=en | lang!=en]': '[]',
    '[lang=en, lang=gr]': '[-]',
    '[d<5 | d=7 | d>=9]': '[d in {start..4,7,9..now}]',
  };
  for (const [text, printed] of Object.entries(table)) t.is(space.format(space.read(text)), printed);
});

test('long times and many dimensions are never enumerated', (t) => {
  const wide = new Space(
    Array.from({ length: 40 }, (_, i) => ({ name: `x${i}`, values: ['a', 'b', 'c'] })),
    'integers',
  );
  const all = wide.read(`[${wide.dimensions.map(({ name }) => `${name}!=a`)}]`);
  t.is(
    wide.format(intersect(difference(all, wide.read('[x7=b]')), period(0, 1e15))).match(/x7=c|0\.\.1000000000000000/g)
      .length,
    2,
  );
});
