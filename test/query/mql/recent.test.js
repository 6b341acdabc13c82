// A standing MQL query visits only the records that have changed, and still gives the rows of a scan.
import test from 'ava';
import fc from 'fast-check';
import { MqlQuery } from '../../../dist/query/mql/mql.js';
import { sorted } from '../../support/comparing.js';
import { historyOf, moemOf, property, random } from '../../support/histories.js';
import { SHOP_KEYS, shopVersions } from '../../support/shops.js';

const TWO_PRICES = 'select K, A, B from db.shop.item <P>, [d=t[-1]]<P>.price A, [d=t[0]]<P>.price B, <P>.id K where';
const PERIODS = 'select X, C: [C] from db.shop.item <P>, <P>.price::[C][-] X where';
const QUERIES = [
  `${TWO_PRICES} B < A`,
  `${TWO_PRICES} B < 0.8 * A`,
  `${TWO_PRICES} B = A`,
  `${TWO_PRICES} B < t[0]`,
  'select K from [d=t[0]]db.shop.item <P>, <P>.id K where not exists([d=t[-2]]<P>.id)',
  'select K from [d=t[-1]]db.#.item <P>, <P>.id K where not exists([d=t[0]]<P>.id)',
  'select K from [d in {t[-2]..t[0]}]db.shop.item <P>, <P>.id K',
  'select X from [% d in {t[-1]..t[0]}]db.shop.item.price X where X = 3',
  'select P.id from db.shop.item P where coalesce(P.price, 9) = 9',
  'select X, C: [C] from [C]db.shop.item.price X where since([C]) = t[0]',
  `${PERIODS} since([C]) = t[0]`,
  `${PERIODS} since([C]) < t[-2] and since([C]) > start`,
  `${PERIODS} until([C]) >= t[-1]`,
  `${PERIODS} since([C]) > start and since([C]) < t[0] - 3 days`,
  `(${TWO_PRICES} B > A) union (${TWO_PRICES} B < A)`,
  'select K from db.shop.item <P>, <P>.id K, [d=t[0]]db.shop.item.price X where X = K',
  'select K, count(X) from db.shop.item <P>, <P>.id K, <P>.price X group by K having count(X) > 1',
].map((text) => new MqlQuery(text));

test('the rows are those of a scan, also if the query skips some polls', async (t) => {
  const answered = new Set();
  await property(
    t,
    [fc.noShrink(random)],
    (t, next) => {
      const moem = moemOf([]);
      for (const changeSet of historyOf(shopVersions(next, { polls: 16, size: 6 }), SHOP_KEYS).changeSets) {
        moem.apply(changeSet);
        for (const query of QUERIES.filter(() => next() < 0.85)) {
          const rows = (each) => sorted(each.run(moem));
          const found = rows(query);
          // A query that has never run visits every record.
          t.deepEqual(found, rows(new MqlQuery(query.text)), query.text);
          if (found.length) answered.add(query);
        }
      }
    },
    Number(process.env.ORACLE_RUNS ?? 15),
  );
  t.deepEqual(
    QUERIES.filter((query) => !answered.has(query)).map(({ text }) => text),
    [],
  );
});

test('the work of a poll follows its changes', (t) => {
  const shop = (price) => ({
    shop: { item: Array.from({ length: 3000 }, (_, id) => ({ id, price: id === 7 ? price : 1 })) },
  });
  const moem = moemOf([]);
  const polls = historyOf([9, 8, 7, 6, 5].map(shop), SHOP_KEYS).changeSets.map((changeSet) => {
    moem.apply(changeSet);
    // The engine looks at its clock every thousand steps or so.
    let looks = 0;
    const rows = QUERIES[0].run(moem, { limits: { time: { allowed: Infinity, clock: () => looks++ } } });
    return { rows, looks };
  });
  t.true(polls[1].looks > 10);
  t.deepEqual(polls[4], { rows: [{ id: 7, price: 6, price_2: 5 }], looks: 1 });
});
