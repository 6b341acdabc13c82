// MQL's direct engine, with and without its plan, against the translation to Lorel.
import test from 'ava';
import fc from 'fast-check';
import { diffGraph } from '../../../dist/diff/graph.js';
import { Doem } from '../../../dist/doem/doem.js';
import { parseMssd } from '../../../dist/moem/mssd.js';
import { NOTHING } from '../../../dist/oem/change.js';
import { printConstruct } from '../../../dist/query/datum.js';
import { MqlQuery } from '../../../dist/query/mql/mql.js';
import { evaluateMqlViaLorel } from '../../../dist/query/mql/translate.js';
import { sorted } from '../../support/comparing.js';
import { graphHistory, moemOf, property, random } from '../../support/histories.js';

const picker =
  (next) =>
  (...list) =>
    list[Math.floor(next() * list.length)];

/** Three versions of a multidimensional tree. */
function multidimensionalHistory(next) {
  const pick = picker(next);
  const value = (depth) =>
    pick(
      () => pick('1', '2'),
      ...(depth
        ? [
            () => object(depth - 1),
            () => `<[x=p]: ${value(depth - 1)}, [x=q]: ${value(depth - 1)}>`,
            () => `<[y=p]: ${value(depth - 1)}, [y=q, x=p]: 2>`,
          ]
        : []),
    )();
  const object = (depth) => `{a: ${value(depth)}, ${pick('a', 'b')}: ${value(depth)}}`;
  const origin = { ...NOTHING, clock: 'integers' };
  const doem = new Doem(origin);
  const changeSets = [2, 4, 6].map((at) => {
    const { root, dimensions } = parseMssd(`dimension x in {p,q} dimension y in {p,q} ${object(2)}`);
    const { ops, layouts } = diffGraph(doem, root);
    doem.apply({ at, ops, layouts });
    return { at, ops, layouts, dimensions };
  });
  return moemOf(changeSets, origin);
}

function generateQuery(next, multidimensional) {
  const pick = picker(next);
  let count = 0;
  const [objects, contexts] = [[], []];
  const fresh = (list, prefix) => list[list.push(prefix === 'C' ? `[C${++count}]` : `${prefix}${++count}`) - 1];
  const constraint = () =>
    pick(
      'd=t[0]',
      'd=t[-1]',
      'd=3',
      'd in 4..5',
      'd in {3..now}',
      'd=now',
      ...(multidimensional ? ['x=p, d=5', 'x=q, y=p, d=t[0]', 'y=p'] : []),
    );
  const specifier = () => `[${pick('', '% ')}${constraint()}]`;
  const qualifier = () =>
    pick(
      () => '',
      () => '',
      specifier,
      () => fresh(contexts, 'C'),
    )();
  const step = () =>
    `.${qualifier()}${pick('a', 'a', 'b', '%')}${pick(
      () => '',
      () => '',
      () => '',
      () => `::${specifier()}`,
      () => `::${qualifier() || '[-]'}[-]`,
    )()}`;
  const range = () => {
    const start = pick('db', ...objects.flatMap((name) => [name, `<${name}>`]));
    const path = `${qualifier()}${start}${step()}${next() < 0.4 ? step() : ''}`;
    return `${path} ${pick(fresh(objects, 'X'), objects.at(-1), `<${objects.at(-1)}>`)}`;
  };
  const from = [range(), ...(next() < 0.5 ? [range()] : [])];
  const context = () => pick(...contexts, `[${constraint()}]`);
  const within =
    contexts.length && next() < 0.5
      ? ` within ${pick(...contexts)} ${pick('*', '+', '-')} ${pick(context(), specifier())} ${pick('=', '!=', '<=', '>', '!=')} ${pick('[-]', context())}`
      : '';
  const where = next() < 0.3 ? ` where ${pick('', 'not ')}${pick(...objects)}${pick('', '.a')} = ${pick(1, 2)}` : '';
  // An object is compared, not printed: the last time that it held is a matter of printing, and tested as such.
  const columns = [...objects.flatMap((name) => [`${name} + 0`, `type(${name})`]), ...contexts];
  return `select ${columns.join(', ')} from ${from.join(', ')}${where}${within}`;
}

function agree(t, moem, next, tally) {
  for (let i = 0; i < 6; i++) {
    const query = new MqlQuery(generateQuery(next, moem.multidimensional));
    const direct = sorted(query.run(moem));
    t.deepEqual(sorted(query.run(moem, { indexed: false })), direct, `without the plan: ${query.text}`);
    t.deepEqual(sorted(evaluateMqlViaLorel(query, moem).map(printConstruct)), direct, `by way of Lorel: ${query.text}`);
    tally.answered += Number(direct.length > 0);
  }
}

const runs = Number(process.env.ORACLE_RUNS ?? 40);

for (const [title, make] of Object.entries({
  'on the histories of graphs': (next) => (({ changeSets, origin }) => moemOf(changeSets, origin))(graphHistory(next)),
  'on the histories of multidimensional sources': multidimensionalHistory,
})) {
  test(title, async (t) => {
    const tally = { answered: 0 };
    await property(t, [fc.noShrink(random)], (t, next) => agree(t, make(next), next, tally), runs);
    t.true(tally.answered > runs, JSON.stringify(tally));
  });
}
