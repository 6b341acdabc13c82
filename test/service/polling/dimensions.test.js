import test from 'ava';
import { poll } from '../../../dist/service/polling/poll.js';
import { httpServer } from '../../support/servers.js';
import { day, iso, watching, workspace } from '../../support/workspace.js';

const fired = ({ alerts }) => Object.fromEntries(alerts.map(({ filter, rows }) => [filter, rows]));

test.serial('one URL a language: the Greek price differs from the English one', async (t) => {
  const shops = {};
  const { url } = await httpServer(t, (request) =>
    shops[request.url.slice(1)] ? { body: JSON.stringify({ product: shops[request.url.slice(1)] }) } : { status: 404 },
  );
  const differs =
    'select K, en: A, gr: B from db.product <P>, [d=t[0], lang=en]<P>.price A, [d=t[0], lang=gr]<P>.price B, <P>.sku K where A != B';
  const subscription = {
    schedule: 'manual',
    source: { url: `${url}{lang}`, dimensions: { lang: ['en', 'gr'] } },
    keys: { product: 'sku' },
    quietFirst: true,
    filters: [
      { name: 'differs', mql: differs },
      { on: 'changed', world: { lang: 'gr' } },
      { on: 'removed', fields: 'sku', world: 'lang=en' },
    ],
  };
  const { open, json, out, qss, write } = workspace(t, { 'subscriptions/shop.yaml': subscription });
  const runtime = open();
  const step = (n, en, gr) => (
    Object.assign(shops, { en, gr }),
    poll(runtime, runtime.workspace.subscription('shop'), { at: day(n) })
  );
  const [a, b] = [(name, price) => ({ sku: 'a', name, price }), { sku: 'b', price: 1 }];

  await step(1, [a('Tea', 5), b], [b, a('Tsai', 5)]);
  t.deepEqual(fired(await step(2, [a('Tea', 5)], [b, a('Tsai', 6)])), {
    differs: [{ sku: 'a', en: 5, gr: 6 }],
    changed: [{ sku: 'a', field: 'price', 'old-value': 5, 'new-value': 6 }],
    removed: [{ sku: 'b' }],
  });
  await t.throwsAsync(step(3, [], undefined), { message: /gr: HTTP 404/ });
  t.deepEqual(fired(await step(4, [a('Tea', 6)], [b, a('Tsai', 6)])), {});

  t.deepEqual(await json('show', 'shop', '--at', iso(2), '--world', '[lang=en]'), { product: [a('Tea', 5)] });
  t.deepEqual(await json('query', 'shop', 'select NV from db.#<upd to NV>', '--world', 'lang=en', '--json'), {
    rows: [{ 'new-value': 6 }],
  });
  t.regex((await qss('query', 'shop', 'select product')).stderr, /Chorel needs a world, such as \[lang=en\]/);
  t.regex(await out('log', 'shop', '--since', iso(2)), /product\[a\]\.price::\[lang=gr\]: 6/);

  write('subscriptions/copy.yaml', subscription);
  await out('import', 'copy', write('h.jsonl', await out('export', 'shop')));
  t.is(await out('show', 'copy', '--format', 'mssd'), await out('show', 'shop', '--format', 'mssd'));
});

test('a polled mssd document gives MOEM operations, and an entity stays itself', async (t) => {
  const mql = 'select was: A, is: B from db.price <E>, [d=t[-1], lang=gr]<E> A, [d=t[0], lang=gr]<E> B where A != B';
  const { step } = watching(t, { filters: [{ name: 'greek', mql }] }, { file: 'a.mssd' });
  const version = (price, langs = 'en,gr') => `dimension lang in {${langs}} {price: ${price}}`;
  await step(version('<[lang=en]: 1, [lang=gr]: 2>'));
  t.is((await step(version('([lang!=en]: 2, [lang=en]: 1)'))).status, 'unchanged');
  const updated = await step(version('<[lang=en]: 1, [lang=gr]: 3>'));
  t.deepEqual([updated.changes, fired(updated)], [{ cre: 0, upd: 1, add: 0, rem: 0 }, { greek: [{ was: 2, is: 3 }] }]);
  t.deepEqual(fired(await step(version('1'))), { greek: [{ was: 3, is: 1 }] });
  t.deepEqual(fired(await step(version('<[lang=fr]: 9, [lang!=fr]: 1>', 'en,gr,fr'))), {});
  await t.throwsAsync(step(version('<[]: 1, [lang=gr]: 2>')), { message: /price is not context-deterministic/ });
});

test('the MOEM of a subscription is kept, not rebuilt', async (t) => {
  const { step, runtime } = watching(t, { filters: [{ mql: 'select N from [d=t[0]]db.n N' }] });
  const moems = new Set();
  for (let n = 0; n < 12; n++) {
    t.deepEqual((await step({ n, pad: String(n).padEnd(9000) })).alerts[0].rows, [{ n }]);
    moems.add(runtime.executor.cache.peek('watch').moem);
  }
  t.is(moems.size, 1);
});

test.serial('a result as an mssd-expression', async (t) => {
  const { out } = workspace(t, {
    'a.mssd': 'dimension lang in {en,gr} {a: {title: <[lang=en]: "Tea", [lang=gr]: "Tsai">}}',
  });
  const result = async (query) =>
    (await out('query', 'a.mssd', query, '--lang', 'mql', '--format', 'mssd')).split('\n').slice(1).join('').trim();
  t.is(await result('select name: <[C]: T> from a.title::[C][-] T'), '{name: <[lang=en]: "Tea", [lang=gr]: "Tsai">}');
  t.is(await result('select [lang=gr]: A from a A'), '<[lang=gr]: {title: <[lang=en]: "Tea", [lang=gr]: "Tsai">}>');
  t.is(await result('select holding [lang=gr]: A from a A'), '<[lang=gr]: {title: "Tsai"}>');
});

test('a value that starts to differ between worlds stays the same entity', async (t) => {
  const mql = 'select was: A, is: B from db.price <E>, [d=t[-1], lang=gr]<E> A, [d=t[0], lang=gr]<E> B where A != B';
  const { step, out } = watching(t, { filters: [{ name: 'greek', mql }] }, { file: 'a.mssd' });
  const version = (price) => `dimension lang in {en,gr} {price: ${price}}`;
  await step(version('1'));
  t.deepEqual(fired(await step(version('<[lang=en]: 1, [lang=gr]: 2>'))), { greek: [{ was: 1, is: 2 }] });
  t.deepEqual(fired(await step(version('3'))), { greek: [{ was: 2, is: 3 }] });
  t.regex(await out('log', 'watch'), /\+ price: 1\n[^]*~ price::context: \[\] → \[lang=en\]/);
});

test('a world has no data from before it was fetched, or from after', async (t) => {
  const { write, out, json } = workspace(t, { 'en.json': { price: 5 }, 'gr.json': { price: 5 } });
  const pollIn = async (n, ...lang) => {
    write('subscriptions/shop.yaml', { schedule: 'manual', source: { file: '{lang}.json', dimensions: { lang } } });
    await out('poll', 'shop', '--at', iso(n));
  };
  await pollIn(1, 'en');
  await pollIn(2, 'en', 'gr');
  await pollIn(3, 'gr');
  const shown = (lang) =>
    Promise.all([1, 2, 3].map((n) => json('show', 'shop', '--world', `d=${iso(n)}, lang=${lang}`)));
  t.deepEqual(await shown('gr'), [{}, { price: 5 }, { price: 5 }]);
  t.deepEqual(await shown('en'), [{ price: 5 }, { price: 5 }, {}]);
});
