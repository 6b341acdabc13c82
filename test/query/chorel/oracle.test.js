// The direct engine, with and without its index, against the translation to Lorel, on generated histories and queries.
import test from 'ava';
import fc from 'fast-check';
import { ChorelQuery } from '../../../dist/query/chorel/chorel.js';
import { evaluateViaLorel } from '../../../dist/query/chorel/translate.js';
import { printConstruct } from '../../../dist/query/datum.js';
import { sorted } from '../../support/comparing.js';
import { graphHistory, historyOf, property, random, versions } from '../../support/histories.js';

function generateQuery(next, clock) {
  const pick = (...list) => list[Math.floor(next() * list.length)];
  let count = 0;
  const time = () => pick('t[0]', 't[-1]', 't[-2]', 't[-9]', clock === 'dates' ? '2025-01-04' : '4');
  const label = () => pick('a', 'a', 'b', 'c', '%', 'a%');
  const fresh = (list, prefix) => list[list.push(`${prefix}${++count}`) - 1];
  const path = (scope) => {
    const step = () =>
      pick(
        () => `.${label()}`,
        () => `.${label()}`,
        () => pick('.#', '(.a|.b.c)', '(.a)*', '(.a|.c)+', '(.b)?'),
        () => `.<${pick('add', 'rem')} at ${fresh(scope.times, 'T')}>${label()}`,
        () => `.<${pick('add', 'rem', `at ${time()}`, `add at ${time()}`)}>${label()}`,
        () =>
          `.${pick(label(), '#')}<upd at ${fresh(scope.times, 'T')} from ${fresh(scope.values, 'O')} to ${fresh(scope.values, 'N')}>`,
        () => `.${pick(label(), '#')}${pick(`<cre at ${time()}>`, '<cre>', '<upd>', '<upd to 2>', `<at ${time()}>`)}`,
      )();
    return pick('db', ...scope.objects, ...scope.objects) + step() + (next() < 0.3 ? step() : '');
  };
  const inner = ({ objects, times, values }) => ({ objects: [...objects], times: [...times], values: [...values] });
  const range = (scope) => `${path(scope)} ${fresh(scope.objects, 'X')}`;
  const test = () => `${pick('=', '!=', '<', '>=')} ${pick('1', '2', '"x"', '"2"', 'null')}`;
  const condition = (scope, depth) => {
    const nested = inner(scope);
    const simple = [
      () => `${pick(...scope.objects, ...scope.values)} ${test()}`,
      () => `${path(nested)} ${test()}`,
      () => (scope.times.length ? `${pick(...scope.times)} ${pick('>', '>=', '=', '<')} ${time()}` : 'true'),
      () => (scope.times.length ? `${scope.times.at(-1)} > ${time()}` : 'true'),
      () => `exists(${path(nested)})`,
      () => `count(${path(nested)}) > ${pick(0, 1)}`,
    ];
    const compound = [
      () => `not ${condition(scope, depth - 1)}`,
      () => `(${condition(scope, depth - 1)} ${pick('and', 'or')} ${condition(scope, depth - 1)})`,
      () => {
        const source = path(nested);
        return `(${pick('exists', 'for all')} ${fresh(nested.objects, 'X')} in ${source} : ${condition(nested, depth - 1)})`;
      },
    ];
    return pick(...simple, ...(depth ? compound : []))();
  };
  const scope = { objects: [], times: [], values: [] };
  const from = [range(scope), ...(next() < 0.4 ? [range(scope)] : [])];
  const columns = [
    ...scope.objects,
    ...scope.times,
    ...scope.values,
    pick('1', `${scope.objects[0]}.b`, `sum(${path(inner(scope))})`, `${scope.objects[0]} + 1`),
  ];
  return `select ${pick('', 'distinct ')}${columns.join(', ')} from ${from.join(', ')} where ${pick('true', condition(scope, 2), condition(scope, 2))}`;
}

function agree(t, doem, next, tally) {
  for (let i = 0; i < 8; i++) {
    const query = new ChorelQuery(generateQuery(next, doem.clock));
    const direct = sorted(query.run(doem));
    t.deepEqual(sorted(query.run(doem, { indexed: false })), direct, `without the index: ${query.text}`);
    t.deepEqual(sorted(evaluateViaLorel(query, doem).map(printConstruct)), direct, `by way of Lorel: ${query.text}`);
    tally.answered += Number(direct.length > 0);
    tally.indexed += Number(direct.length > 0 && query.plan(doem).size > 0);
  }
}

const runs = Number(process.env.ORACLE_RUNS ?? 120);

test('on graphs', async (t) => {
  const tally = { answered: 0, indexed: 0 };
  await property(
    t,
    [fc.noShrink(random), fc.constantFrom('integers', 'dates')],
    (t, next, clock) => agree(t, graphHistory(next, clock).doem, next, tally),
    runs,
  );
  t.true(tally.answered > runs && tally.indexed > runs / 6, JSON.stringify(tally));
});

test('on polled documents', async (t) => {
  const tally = { answered: 0, indexed: 0 };
  await property(
    t,
    [fc.noShrink(versions), fc.noShrink(random)],
    (t, documents, next) => agree(t, historyOf(documents).doem, next, tally),
    runs,
  );
  t.true(tally.answered > runs / 2, JSON.stringify(tally));
});
