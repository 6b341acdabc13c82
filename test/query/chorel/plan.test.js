import test from 'ava';
import { ChorelQuery } from '../../../dist/query/chorel/chorel.js';
import { historyOf } from '../../support/histories.js';

const list = (price) => ({
  shop: { item: Array.from({ length: 20_000 }, (_, id) => ({ id, price: id === 7 ? price : 1 })) },
});
const { doem } = historyOf([list(1), list(2), list(3)]);

/** The engine looks at its clock every thousand steps or so, which makes the looks a measure of work. */
function work(text, indexed) {
  let looks = 0;
  const rows = new ChorelQuery(text).run(doem, {
    indexed,
    limits: { time: { allowed: Infinity, clock: () => looks++ } },
  });
  return { rows, looks };
}

for (const text of [
  'select NV from shop.item.price<upd at T to NV> where T > t[-1]',
  'select NV from db.#<upd at T to NV> where t[-1] < T',
  'select 3 as new-value from db.#.item R where R.#<upd at T> and T >= t[0] - 1 hour',
]) {
  test(`the index spares the scan: ${text}`, (t) => {
    t.deepEqual(work(text, true), { rows: [{ 'new-value': 3 }], looks: 1 });
    t.true(work(text, false).looks > 20);
  });
}

test('the plan says where the index is used', (t) => {
  const query = new ChorelQuery(
    'select R.id from shop.item R, R.price<upd at T> P, R.id I where T > t[-1] and I > 2 limit 5',
  );
  t.deepEqual(query.explain(doem), [
    'index: upd annotations from 2025-01-02T00:00:00.001Z (1 found), and the arcs above them',
    'follow db.shop as _1',
    'follow _1.item as R',
    'follow R.price as _3',
    'follow _3<upd at T> as P',
    '  keep if (T > t[-1])',
    'scan R.id as I',
    '  keep if (I > 2)',
    'give I as id',
    'stop after 5',
  ]);
});

test('a query is stopped at its limits', (t) => {
  let now = 0;
  const run = (text, limits) => () => new ChorelQuery(text).run(doem, { limits });
  t.throws(
    run('select 1 from shop.item A, shop.item B where A.id + B.id < 0', { time: { allowed: 50, clock: () => now++ } }),
    { message: /more than 50ms \(limits\.queryTime\)/ },
  );
  t.throws(run('select shop.item', { rows: 100 }), { message: /more than 100 rows \(limits\.queryRows\)/ });
  t.is(run('select shop.item limit 100', { rows: 100 })().length, 100);
});

test('patterns that make other engines backtrack for ever just fail', (t) => {
  const text = 'a'.repeat(5000);
  t.deepEqual(
    new ChorelQuery(`select "${text}!" grep "^(a+)+$" as g, "${text}" like "${'%a'.repeat(30)}b" as l`).run(doem),
    [{ g: false, l: false }],
  );
});

test('a query that is unlikely to mean what it says gets a warning', (t) => {
  const warnings = (text) =>
    new ChorelQuery(text)
      .warnings(doem)
      .map(({ reason }) => reason)
      .join();
  t.regex(warnings('select sum(S.item.price) from shop S'), /a row for each binding/);
  t.regex(warnings('select R.price from shop.<at t[-1]>item R'), /reads the present/);
  t.regex(warnings('select T from shop.<add at T>item where T > "last week"'), /a time is compared with a text/);
  t.is(
    warnings('select R.<at t[-1]>price, count(distinct R.id) from shop.<at t[-1]>item R limit 0').includes('price'),
    false,
  );
});

test('only a filter whose every row needs a new annotation may be skipped when nothing changed', (t) => {
  const recent = 'from db.<add at T>item R where T > t[-1]';
  const needsChange = (text) => new ChorelQuery(text).needsChange({ clock: 'dates', times: [1, 2], now: 2 });
  for (const text of [`select R ${recent}`, 'select db.a<upd at t[0]>', `select R ${recent} except select db.item`])
    t.true(needsChange(text), text);
  const others = [
    `select count(R) ${recent}`,
    `select R ${recent} or R.a = 1`,
    `select R ${recent} union select db.item`,
    `select t[0] where not exists(db.a<upd at t[0]>)`,
    'select T from db.a<upd at T> where T >= t[-1]',
    'select T from db.a<upd at T> where T > t[-2]',
    'select R from db(.<add at t[0]>a)? R',
  ];
  for (const text of others) t.false(needsChange(text), text);
});

test('a query that has run on one history sees the lists of another, also under a label that it builds', (t) => {
  const query = new ChorelQuery('select max(I.price) as most, count(select 1 as price) as n from item I');
  const mostIn = (prices) =>
    query.run(historyOf([{ item: prices.map((price) => ({ price })) }]).doem).map(({ most }) => most);
  t.deepEqual(mostIn([1, 2]), [2]);
  t.deepEqual(
    mostIn([
      [1, 10],
      [2, 20],
    ]),
    [10, 20],
  );
});
