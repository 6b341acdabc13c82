import test from 'ava';
import fc from 'fast-check';
import { parseQuery } from '../../../dist/query/languages.js';
import { rowsOf } from '../../../dist/query/query.js';
import { Views } from '../../../dist/query/views.js';
import { QuerySession } from '../../../dist/service/histories/query-session.js';
import { sorted } from '../../support/comparing.js';
import { historyOf, property, random } from '../../support/histories.js';
import { readerOver } from '../../support/long-log.js';
import { SHOP_KEYS, shopVersions } from '../../support/shops.js';
import { day, iso, workspace } from '../../support/workspace.js';

const WINDOW = 'T >= 2025-01-05 and T <= date_trunc("day", 2025-01-08T10:00Z)';
const OLD_QUESTIONS = [
  `select P, OV, NV from shop.item P, P.price<upd at T from OV to NV> where ${WINDOW}`,
  `select P, path(P) from shop.<add at T>item P where ${WINDOW}`,
  `select P, T from db.#.<rem at T>% P where ${WINDOW}`,
  'select P from db.<at 2025-01-06>shop.<at 2025-01-06>item P',
  `select T, count(db.<at T>shop.<at T>item), count(shop.item) from polls() T where ${WINDOW}`,
  'select as_of(P, 2025-01-06) from shop.item P where P<at 2025-01-06>',
].map((text) => parseQuery(text, {}));
/** This reads the last state of records that were removed after the window. */
const NEEDS_MORE = parseQuery('select P.price, key(P) from db.<at 2025-01-06>shop.<at 2025-01-06>item P', {});

test('a question about an old window gives the rows of the whole log, mostly without reading on', async (t) => {
  const spared = new Set();
  const context = {
    workspace: { limits: { queryTime: 60_000, queryRows: 1e6 } },
    now: () => day(30),
    warn: () => undefined,
  };
  await property(
    t,
    [fc.noShrink(random)],
    async (t, next) => {
      const { changeSets } = historyOf(shopVersions(next, { polls: 15, size: 8 }), SHOP_KEYS);
      const whole = new Views();
      for (const changeSet of changeSets) whole.apply(changeSet);
      for (const query of [...OLD_QUESTIONS, NEEDS_MORE].filter(() => whole.doem.vocabulary.root.has('shop'))) {
        const reader = readerOver(changeSets);
        let hasReadOn = false;
        const log = async (isEarlyEnough = () => false, until) => {
          const span = await reader.log(isEarlyEnough, until);
          hasReadOn ||= span.entries.some(({ at }) => at === day(11));
          return span;
        };
        const rows = await new QuerySession(context, { ...reader, log }).rows(query);
        t.deepEqual(sorted(rows), sorted(rowsOf(query, whole, { now: day(30) })), query.text);
        if (rows.length && !hasReadOn) spared.add(query);
      }
    },
    40,
  );
  t.deepEqual(
    OLD_QUESTIONS.filter((query) => !spared.has(query)).map(({ text }) => text),
    [],
  );
});

test('--with asks other histories, under their own names or given ones', async (t) => {
  const watch = (file) => ({ schedule: 'manual', source: { file }, keys: { item: 'id' } });
  const { qss, json, out, write } = workspace(t, {
    'subscriptions/ours.yaml': watch('a.json'),
    'subscriptions/rival.yaml': watch('b.json'),
    'a.json': [
      { id: 1, price: 40 },
      { id: 2, price: 5 },
    ],
    'b.json': [{ id: 1, price: 45 }],
    'names.csv': 'id,name\n1,Kettle\n',
  });
  await out('poll', '--at', iso(1));
  write('b.json', [{ id: 1, price: 35 }]);
  await out('poll', '--at', iso(2));
  const query =
    'select N.name, B.price, highest(B.price) from item A, rival.item B, list.item N where A.id = B.id and N.id = A.id';
  const ask = (...more) =>
    json('query', 'ours', query, '--with', 'rival', '--with', 'list=names.csv', '--json', ...more);
  t.deepEqual((await ask()).rows, [{ name: 'Kettle', price: 35, highest: 45 }]);
  t.deepEqual((await ask('--at', iso(1))).rows, [{ name: 'Kettle', price: 45, highest: null }]);
  for (const [more, message] of [
    [['--with', 'item=rival'], /"item" is also a label of the root/],
    [['--with', 'db=rival'], /cannot start with "db"/],
    [['--with', 'rivl'], /did you mean "rival"/],
    [['--with', 'rival', '--lang', 'mql'], /only Chorel/],
  ]) {
    const { code, stderr } = await qss('query', 'ours', 'select item', ...more);
    t.is(code, 2);
    t.regex(stderr, message);
  }
});
