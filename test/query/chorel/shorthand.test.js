import test from 'ava';
import { ChorelQuery } from '../../../dist/query/chorel/chorel.js';
import { compileShorthand } from '../../../dist/query/chorel/shorthand.js';
import { rowsByFilter, watching } from '../../support/workspace.js';

const BEFORE = {
  total: 2,
  shop: {
    product: [
      { sku: 'a', price: 10, tags: ['x'], maker: { city: 'Oslo' } },
      { sku: 'b', price: 5, old: true },
      { sku: 'c', price: 1 },
    ],
  },
};
const AFTER = {
  total: 3,
  shop: {
    product: [
      { sku: 'd', price: 30 },
      { sku: 'b', price: 6 },
      { sku: 'a', price: 8, tags: ['x', 'y'], maker: { city: 'Bergen' } },
    ],
  },
};
const change = (field, old, next, more) => ({ ...more, field, 'old-value': old, 'new-value': next });

const cases = [
  [{ on: 'added' }, [{ product: { sku: 'd', price: 30 } }]],
  [
    { on: 'added', records: 'shop.%', fields: 'sku', where: '"price" between 20 and 40 and start is null' },
    [{ sku: 'd' }],
    {},
    { shop: { product: [{ sku: 'd', price: 30, start: null }] } },
  ],
  [
    { on: 'changed', fields: 'maker.city', where: 'new != "Oslo"' },
    [change('maker.city', null, 'Rome', { sku: 'b' }), change('maker.city', 'Oslo', null, { sku: 'a' })],
    { product: 'sku' },
    {
      shop: {
        product: [
          { sku: 'a' },
          { sku: 'b', maker: { city: 'Rome' } },
          { sku: 'c', maker: { name: 'x' } },
          { sku: 'e', maker: { city: 'Rome' } },
        ],
      },
    },
  ],
  [{ on: 'added', records: 'tags' }, [{ tags: 'y' }]],
  [{ on: 'added', where: 'price < 20' }, []],
  [{ on: 'added', fields: 'sku', where: { price: [30, 40] } }, [{ sku: 'd' }]],
  [{ on: 'removed', records: 'shop.product', fields: ['sku', 'maker.city'] }, [{ sku: 'c', 'maker.city': null }]],
  [{ on: 'removed', fields: 'sku' }, [{ sku: 'a' }, { sku: 'b' }, { sku: 'c' }], {}, { total: 0 }],
  [
    { on: 'changed' },
    [
      change('total', 2, 3),
      change('shop.product[b].price', 5, 6),
      change('shop.product[a].price', 10, 8),
      change('shop.product[a].maker.city', 'Oslo', 'Bergen'),
      change('shop.product[a].tags', null, 'y'),
      change('shop.product[b].old', true, null),
    ],
  ],
  [{ on: 'changed', fields: 'price', where: 'new < old' }, [change('price', 10, 8, { sku: 'a' })], { product: 'sku' }],
  [
    { on: 'changed', records: 'product', fields: ['maker', 'old'] },
    [change('maker.city', 'Oslo', 'Bergen', { record: 'a' }), change('old', true, null, { record: 'b' })],
  ],
  [{ on: 'changed', fields: 'price', where: 'exists T2 in tags : T2 = "y"' }, [change('shop.product[a].price', 10, 8)]],
];
for (const [filter, rows, keys = {}, after = AFTER] of cases) {
  test(JSON.stringify(filter), async (t) => {
    const { step } = watching(t, { keys, filters: [filter] });
    const first = await step(BEFORE);
    if (filter.on !== 'added') t.deepEqual(first.alerts, []);
    const { alerts, warnings } = await step(after);
    t.deepEqual(
      { alerts: rowsByFilter(alerts), warnings },
      { alerts: rows.length ? [{ filter: filter.on, rows }] : [], warnings: [] },
    );
    t.deepEqual((await step(after)).alerts, []);
  });
}

test("an element's text is one change", async (t) => {
  const { step } = watching(t, { keys: { p: '@id' }, filters: [{ on: 'changed' }] }, { file: 'a.xml' });
  await step('<a><p id="1"><price cur="EUR">1</price></p></a>');
  t.deepEqual((await step('<a><p id="1"><price cur="EUR">2</price></p></a>')).alerts[0].rows, [
    change('price', '1', '2', { '@id': '1' }),
  ]);
  t.deepEqual((await step('<a><p id="1"><price>2</price></p></a>')).alerts[0].rows, [
    change('price.@cur', 'EUR', null, { '@id': '1' }),
  ]);
});

test('what would keep a short filter silent gets a warning at its setting', async (t) => {
  const { step, write, open } = watching(t);
  write(
    'subscriptions/watch.yaml',
    'schedule: manual\nsource: { file: source.json }\nfilters:\n  - on: changed\n    fields: prise\n  - on: added\n',
  );
  const { warnings } = await step({ price: 1 }, {}, open());
  t.regex(warnings[0], /:5:13: .*"prise"; did you mean "price"/);
  t.regex(warnings[1], /:6:9: the source has never had a list/);
});

test('"show" puts more of the record into each row', async (t) => {
  const filters = [
    { on: 'changed', show: 'title', where: 'title like "K%"' },
    { on: 'added', show: 'title', fields: 'price' },
  ];
  for (const [keys, place] of [
    [{ item: 'id' }, { id: 1, field: 'price' }],
    [{}, { field: 'item[1].price' }],
  ]) {
    const { step } = watching(t, { keys, filters });
    await step([{ id: 1, title: 'Kettle', price: 2 }]);
    const { alerts } = await step([
      { id: 1, title: 'Kettle', price: 1 },
      { id: 2, price: 5 },
    ]);
    t.deepEqual(
      alerts.map(({ rows }) => rows),
      [[{ ...place, title: 'Kettle', 'old-value': 2, 'new-value': 1 }], [{ title: null, price: 5 }]],
    );
  }
});

test('a destination with no filter gets a warning', async (t) => {
  const { step, qss } = watching(t, { notify: [{ webhook: 'http://127.0.0.1:9/' }] });
  t.regex((await qss('check')).stderr, /hears only of failures/);
  t.regex((await step([1])).warnings[0], /hears only of failures/);
});

test('a price compares as its amount, and other text with digits does not', async (t) => {
  const conditions = [
    'new < old',
    'new<1000',
    '"unit price" <= 999',
    'new between 90 and 1000',
    'not new >= 1000 and new > 0',
  ];
  const { step } = watching(t, { filters: conditions.map((where) => ({ name: where, on: 'changed', where })) });
  const fired = async (price) => (await step([{ id: 1, 'unit price': price }])).alerts.map(({ filter }) => filter);
  await fired('$1,299.00');
  t.deepEqual(await fired('$999.00'), conditions);
  t.deepEqual(await fired('USD 1000.50'), []);
  t.deepEqual(await fired('USD 95.00'), conditions);
  t.deepEqual(await fired('back on 5 May'), []);
});

test('a filter that would repeat its alert for ever gets a warning', async (t) => {
  const chorel = 'select NV from db.item.price<upd to NV>';
  const { step } = watching(t, { filters: [{ chorel }, { chorel, dedupe: '1 year' }] });
  t.like(
    (await step([{ price: 1 }])).warnings.map((warning) => /repeats at every poll/.test(warning)),
    { length: 1, 0: true },
  );
});

const SALES = [
  ['"Sale Price" < "List Price"', '$35.00', '$25.00', true],
  ['"Sale Price" < "List Price"', '$25.00', '$35.00', false],
  ['new < old * 0.9 and old - new > 2', '$24.99', '$19.99', true],
  ['new < "List Price" * 0.5', '$24.99', '$19.99', false],
  ['20 > new and new = 19.99 and new in [19.99] and new != 5', '$24.99', '$19.99', true],
  ['new != 19.99', '$24.99', '$19.99', false],
  ['new < $20.50', '$24.99', '$19.99', true],
  ['new < old', '999 €', '1.099 €', false],
  ['new < old', 'Sold out', '$24.99', false],
  ['new < old', '24.99', '', false],
  ['new < old', '$9.99 - $12.99', '$10.99 - $12.99', false],
  ['new > old + 2 days and new < "2025-02-01"', '2025-01-01', '2025-01-09', true],
  ['new = "In stock" and "List Price" = "$30.00"', 'Sold out', 'In stock', true],
];
for (const [where, old, next, fires] of SALES)
  test(`${where}, from ${old} to ${next}`, async (t) => {
    const { step } = watching(t, { filters: [{ on: 'changed', where }] });
    const version = (price) => [{ id: 1, 'Sale Price': price, 'List Price': '$30.00' }];
    await step(version(old));
    const { alerts, warnings } = await step(version(next));
    t.deepEqual([alerts.length > 0, warnings], [fires, []]);
  });

test('whatever the operands and the operator, a condition compiles', (t) => {
  const operands = [
    'p',
    'new',
    'a.b',
    'a."b c"',
    'a.%',
    'a(.b|.c)',
    'a.#.b',
    'é-x',
    '"x \\" y"',
    "'x'",
    '-5',
    '$5.50',
    'now',
    'R.p',
    'p<upd>',
    'lower(p)',
    '(p)',
    '(p + 1)',
  ];
  for (const left of operands)
    for (const right of operands)
      for (const where of [`${left} <= ${right}`, `${left} != ${right} * 2`, `${left} between ${right} and 9`])
        t.notThrows(() => new ChorelQuery(compileShorthand({ on: 'added', where }, { keys: {} })), where);
  t.regex(compileShorthand({ on: 'added', where: 'a."b c" < 5' }, { keys: {} }), /amount\(R\.a\."b c"\) < 5/);
});
