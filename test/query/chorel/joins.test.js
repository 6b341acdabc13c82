// Joins, groups and correlated subqueries by their indexes: the same rows as a scan, for work that grows with the data alone.
import test from 'ava';
import fc from 'fast-check';
import { Doem } from '../../../dist/doem/doem.js';
import { ChorelQuery } from '../../../dist/query/chorel/chorel.js';
import { sorted } from '../../support/comparing.js';
import { historyOf, property, random } from '../../support/histories.js';
import { SHOP_KEYS, shopVersions } from '../../support/shops.js';

const QUERIES = [
  'select A.id, B.id from shop.item A, shop.item B where A.price = B.price and A.id < 6',
  'select A.id, B.id from shop.item A, db.shop{S}.item B where B.tags = A.price and A.kind = B.kind',
  'select A.id, B.id from shop.item A, shop.item B where A.price + 1 = B.id',
  'select A.id, B.id from shop.item A, shop.item B where upper(A.kind) = upper(B.kind) and A.id = 1',
  'select A.id, B.id from shop.item A, shop.item B, A.price<upd from OV> where B.price = OV',
  'select A.id, B.id from shop.item A, db.#.<add>item B where A = B',
  'select P.id from db.#.<add at T>item P where T > t[-1] and not exists(select O from db.<add>shop.<rem>item O where O.id = P.id)',
  'select P.id from shop.item P where exists(select O from shop.item O, O.price<upd to NV> where NV = P.id)',
  'select T, P.id from polls() T, db.<at T>shop.<at T>item P where P.<at T>price = 2',
  'select T, count(select P from shop.item P, P.price<upd at T>) from polls() T',
  'select T, count(select P from shop.item P where P.price = T) from polls() T',
  'select P.id, count(select Q from shop.item Q where Q.price = P.price and Q.id > 3) from shop.item P',
  'select P.id, count(select Q from shop.item Q where Q.kind = P.kind and Q != P) from shop.item P',
  'select P.id, count(select Q from shop.item Q where Q.price < P.tags and Q.id > P.tags) from shop.item P',
  'select P.id, T from shop.item P, P.price<upd at T> where T = (select max(U) from P.price<upd at U>)',
  'select P.id, H from shop.item P, P.price<upd at T>, held(P.price) H where H.until = T',
  'select P.id from shop.item P where P.id in (select Q.tags from shop.item Q)',
  'select A.id from shop.item A, (select Q.id, Q.price from shop.item Q) B where A.id = B.price',
].map((text) => new ChorelQuery(text));

test('the indexes give the rows of a scan, poll after poll', async (t) => {
  const answered = new Set();
  await property(
    t,
    [fc.noShrink(random)],
    (t, next) => {
      const doem = new Doem();
      for (const changeSet of historyOf(shopVersions(next, { polls: 8, size: 36 }), SHOP_KEYS).changeSets) {
        doem.apply(changeSet);
        for (const query of QUERIES) {
          const rows = (indexed) => sorted(query.run(doem, { indexed }));
          const found = rows(true);
          t.deepEqual(found, rows(false), query.text);
          if (found.length) answered.add(query);
        }
      }
    },
    8,
  );
  t.deepEqual(
    QUERIES.filter((query) => !answered.has(query)).map(({ text }) => text),
    [],
  );
});

const SIZE = 4000;
const items = (first) => ({
  item: Array.from({ length: SIZE }, (_, n) => ({
    id: first + n,
    name: `n${first + n}`,
    kind: (first + n) % 20,
    price: n % 7,
  })),
});
const { doem } = historyOf([items(0), items(SIZE / 2)], SHOP_KEYS);

/** The engine looks at its clock every thousand steps or so, which makes the looks a measure of work. */
function thousandsOfSteps(query, history = doem) {
  let looks = 0;
  query.run(history, { limits: { time: { allowed: Infinity, clock: () => looks++ } } });
  return looks;
}

for (const text of [
  'select count(A) from item A, item B where A.name = B.name',
  'select count(A) from item A, item B where A.kind = B.kind and upper(A.name) = upper(B.name)',
  'select A.id from item A, item B where A.id = 3000 and B.id = 2500 and A.price > B.price',
  'select I.name, count(I) from item I group by I.name',
  'select S, count(select P from item P where P.name = S) from (select distinct item.name) S',
  'select P.id from item P where P.price > avg(select Q.price from item Q where Q.kind = P.kind)',
  'select P.id from item P where P.price > avg(item.price)',
  'select P.id from item P where not exists(select O from db.<rem>item O where O.id = P.id)',
  'select P.id from item P where count(lives(P)) > 1',
]) {
  test(`the work is in step with the records: ${text}`, (t) =>
    t.true(thousandsOfSteps(new ChorelQuery(text)) < (60 * SIZE) / 1000));
}

test('the work is in step with the updates of a record', (t) => {
  const long = historyOf(
    Array.from({ length: 2000 }, (_, price) => [{ id: 1, price }]),
    SHOP_KEYS,
  ).doem;
  for (const text of [
    'select T from item I, I.price<upd at T> where T = (select max(U) from I.price<upd at U>)',
    'select H.value from item I, I.price<upd at T>, held(I.price) H where H.until = T',
  ])
    t.true(thousandsOfSteps(new ChorelQuery(text), long) < 100, text);
});

test('the plan names the indexes', (t) => {
  const plan = (text) => new ChorelQuery(text).explain(doem).join('\n');
  t.regex(
    plan('select A from item A, item B where A.name = B.name'),
    /index on the values of name\nlook up db.item as B/,
  );
  t.regex(
    plan('select A from item A, item B where upper(A.name) = upper(B.name)'),
    /hash index for .*\nlook up db.item as B/,
  );
  t.regex(plan('select count(I) from item I group by I.kind'), /hash into groups by/);
});

test('positions in the past are those of the documents', async (t) => {
  const query = new ChorelQuery(
    'select P.id, position(P) from polls() T, db.<at T>shop.<at T>item P order by T, position',
  );
  await property(
    t,
    [fc.noShrink(random)],
    (t, next) => {
      const versions = shopVersions(next, { polls: 150, size: 12 }).filter(({ shop }) => shop);
      const expected = versions.flatMap(({ shop }) => shop.item.map(({ id }, i) => ({ id, position: i + 1 })));
      t.deepEqual(query.run(historyOf(versions, SHOP_KEYS).doem), expected);
    },
    5,
  );
});
