// The short filters that look into the past, through real polls.
import test from 'ava';
import { backtest } from '../../../dist/service/histories/backtest.js';
import { subjectOf } from '../../../dist/notify/content/subject.js';
import { day, rowsByFilter, watching, workspace } from '../../support/workspace.js';

const keyed = { keys: { item: 'id' }, quietFirst: true };

/** Polls the versions, and gives each poll's alerts as `filter: ids`. */
async function fired(t, settings, versions) {
  const { step } = watching(t, { ...keyed, ...settings });
  const polls = [];
  for (const version of versions) {
    const { alerts, warnings } = await step(version);
    t.deepEqual(warnings, []);
    polls.push(
      alerts.map(({ filter, rows }) => `${filter}: ${rows.map((row) => row.id ?? row.item?.id ?? 'all')}`).join('; '),
    );
  }
  return polls;
}

const items = (...ids) => ids.map((id) => ({ id }));
const NEW_AND_RETURNED = [{ on: 'new' }, { on: 'returned' }];

for (const [title, keys] of [
  ['a declared key', { item: 'id' }],
  ['no declared key', {}],
]) {
  test(`new and returned, with ${title}`, async (t) => {
    const versions = [
      items(1, 2),
      items(1),
      items(1, 3),
      items(1, 2, 3, 4),
      items(1),
      [{ id: 1 }, { id: '2', more: 1 }],
    ];
    t.deepEqual(await fired(t, { keys, filters: NEW_AND_RETURNED }, versions), [
      '',
      '',
      'new: 3',
      'new: 4; returned: 2',
      '',
      'returned: 2',
    ]);
  });
}

test('a key counts within its holder, also when the holder has returned', async (t) => {
  const shops = (lists) => ({ shop: Object.entries(lists).map(([name, ids]) => ({ name, item: items(...ids) })) });
  const filters = NEW_AND_RETURNED.map((filter) => ({ ...filter, records: 'item' }));
  const versions = [
    shops({ a: [1], b: [2] }),
    shops({ b: [2] }),
    shops({ b: [2, 1] }),
    shops({ a: [1, 5], b: [2, 1] }),
  ];
  t.deepEqual(await fired(t, { keys: { shop: 'name', item: 'id' }, filters }, versions), [
    '',
    '',
    'new: 1',
    'new: 5; returned: 1',
  ]);
});

test('a record is stale once, and again after it has changed', async (t) => {
  const versions = [1, 2, 2, 2, 2, 3, 3, 3].map((n) => [{ id: 1, deep: { n } }, { id: 2 }]);
  t.deepEqual(await fired(t, { filters: [{ on: 'stale', for: '2 days' }] }, versions), [
    '',
    '',
    'stale: 2',
    'stale: 1',
    '',
    '',
    '',
    'stale: 1',
  ]);
});

test('a source with no records, or with "records: db", is stale as a whole', async (t) => {
  const filters = [{ on: 'stale', for: '36 hours' }];
  t.deepEqual(
    await fired(
      t,
      { keys: {}, filters },
      [1, 2, 2, 2, 2].map((n) => ({ n })),
    ),
    ['', '', '', 'stale: all', ''],
  );
  const versions = [items(1), items(1, 2), items(1, 2), items(1, 2)];
  t.deepEqual(await fired(t, { filters: [{ ...filters[0], records: 'db' }] }, versions), ['', '', '', 'stale: all']);
});

test('a change of "ignore" does not hide a record that goes stale in the same poll', async (t) => {
  const settings = { ...keyed, filters: [{ on: 'stale', for: '36 hours', fields: 'id' }] };
  const { step, write, open } = watching(t, settings);
  const version = [{ id: 1 }, { id: 2, noise: 1 }];
  await step(version);
  await step(version);
  write('subscriptions/watch.yaml', {
    ...settings,
    schedule: 'manual',
    source: { file: 'source.json' },
    ignore: 'noise',
  });
  t.deepEqual(rowsByFilter((await step(version, {}, open())).alerts), [{ filter: 'stale', rows: [{ id: 1 }] }]);
});

test('lowest, highest and average look at earlier values, across a return and within their period', async (t) => {
  const onPrice = (name, where) => ({ name, on: 'changed', fields: 'price', where });
  const filters = [
    onPrice('low', 'new < lowest(90 days)'),
    onPrice('recent', 'price < lowest(36 hours)'),
    onPrice('high', 'new > highest()'),
    onPrice('cheap', 'new < 0.5 * average(price, 90 days)'),
    { name: 'back', on: 'returned', where: 'price > highest(90 days)' },
  ];
  const versions = ['900,- €', undefined, '1.200,- €', '1.100,- €', '', '1.000,- €', '400,- €', '1.300,- €'].map(
    (price) => [{ id: 9 }, ...(price === undefined ? [] : [{ id: 1, price }])],
  );
  t.deepEqual(await fired(t, { filters }, versions), [
    '',
    '',
    'back: 1',
    'recent: 1',
    '',
    'recent: 1',
    'low: 1; recent: 1; cheap: 1',
    'high: 1',
  ]);
});

test('keywords ignore case and accents, and match at the start of a word', async (t) => {
  const titles = ['CAFÉS of Rome', 'Decaffeinated', 'Die Straße', 'trust', '新しい東京タワー', 'Rust 2'];
  const posts = titles.map((title, id) => ({ id, about: { title } }));
  const filters = [{ on: 'any', keywords: ['cafe', 'STRASSE', 'rust', '東京'] }];
  const edited = posts.with(1, { id: 1, about: { title: 'Tea' } }).with(5, { id: 5, about: { title: 'Go 2' } });
  t.deepEqual(await fired(t, { filters }, [items(9), [...items(9), ...posts], [...items(9), ...edited]]), [
    '',
    'any: 0,2,4,5',
    'any: 5',
  ]);
});

const FALLS = (fields) => [
  { name: 'fell', on: 'changed', fields, where: 'new < old' },
  { name: 'low', on: 'changed', fields, where: 'new < lowest(90 days)' },
];

test("the price of a record's only offer falls, though the diff sees the offer replaced", async (t) => {
  const versions = [10, 8, 12, 9, 7].map((price) => [{ id: 1, offers: [{ price }] }]);
  t.deepEqual(await fired(t, { filters: FALLS('offers.price') }, versions), [
    '',
    'fell: 1; low: 1',
    '',
    'fell: 1',
    'fell: 1; low: 1',
  ]);
});

test('old and new rise and fall as quantities, and words do neither', async (t) => {
  const versions = ['12 left', '3 left', 'Sold out', 'Coming soon', '$5', 'Free', '$28', '$3'].map((price) => [
    { id: 1, price },
  ]);
  t.deepEqual(await fired(t, { filters: FALLS('price') }, versions), [
    '',
    'fell: 1; low: 1',
    '',
    '',
    '',
    'fell: 1; low: 1',
    '',
    'fell: 1',
  ]);
});

test('a version rises whether or not it reads as a number', async (t) => {
  const versions = ['1.9', '1.9.1', '2.0', '1.12.4'].map((v) => [{ id: 1, v }]);
  t.deepEqual(await fired(t, { filters: [{ on: 'changed', where: 'new > old' }] }, versions), [
    '',
    'changed: 1',
    'changed: 1',
    '',
  ]);
});

test('a filter that waits for a price, or whose list is empty for once, gets no warning', async (t) => {
  const shop = (count) => ({
    title: 'Shop',
    item: Array.from({ length: count }, (_, id) => ({ id, title: 'T', price: 'Sold out' })),
  });
  const filters = [
    { on: 'added', where: 'price < 5' },
    { on: 'stale', for: '9 days', fields: 'title' },
  ];
  t.deepEqual(
    await fired(
      t,
      { keys: {}, filters },
      [1, 9, 0].map((count) => ({ shop: shop(count) })),
    ),
    ['', '', ''],
  );
});

test('with no key and no id, a record goes by its leading text', async (t) => {
  const [rome, oslo] = ['Rome', 'Oslo'].map((city) => ({ city, price: 10 }));
  const versions = [[rome, oslo], [oslo], [{ ...rome, price: 15 }, oslo]];
  t.deepEqual(await fired(t, { keys: {}, filters: NEW_AND_RETURNED }, versions), ['', '', 'returned: all']);
});

test('a quoted field has earlier values too', async (t) => {
  const filters = [{ on: 'changed', where: 'new < lowest("Unit Price", 90 days)' }];
  t.deepEqual(
    await fired(
      t,
      { filters },
      [5, 4].map((price) => [{ id: 1, 'Unit Price': price }]),
    ),
    ['', 'changed: 1'],
  );
});

test('keywords see the text of HTML, and not its tags', async (t) => {
  const texts = ['<p><strong>cats</strong></p>', '<p>Caf&eacute; open</p>', 'machine&nbsp;<b>learning</b>'];
  const filters = [{ on: 'new', keywords: 'café, strong, machine learning' }];
  t.deepEqual(await fired(t, { filters }, [items(9), [...items(9), ...texts.map((text, id) => ({ id, text }))]]), [
    '',
    'new: 1,2',
  ]);
});

test('with no key, a name that was edited has been seen, and one that two records have tells nothing', async (t) => {
  const filters = NEW_AND_RETURNED.map((filter) => ({ ...filter, fields: 'n' }));
  const events = async (versions) => (await fired(t, { keys: {}, filters }, versions)).at(-1);
  const firm = (name) => ({ name, n: 1, sector: 'Drinks', city: 'Louisville', founded: 1870 });
  const other = { name: 'Other', n: 2 };
  t.is(await events([[other, firm('BF.B')], [other, firm('BF-B')], [other], [other, firm('BF.B')]]), 'returned: all');
  const smith = (n) => ({ name: 'Smith', n });
  t.is(await events([[smith(1), smith(2)], [smith(1)], [smith(1), smith(3)]]), 'new: all');
});

test('"records: %" takes the objects at the top, and a list of tags is no records', async (t) => {
  const coins = [{ btc: { id: 1 } }, { btc: { id: 1 }, eth: { id: 2 } }, { btc: { id: 1 } }];
  const filters = ['new', 'removed'].map((on) => ({ on, records: '%', fields: 'id' }));
  t.deepEqual(await fired(t, { keys: {}, filters }, coins), ['', 'new: 2', 'removed: 2']);
  const tagged = [1, 2, 3].map((price) => ({ price, tags: ['a', 'b'] }));
  t.deepEqual(await fired(t, { keys: {}, filters: [{ on: 'stale', for: '2 days' }] }, tagged), ['', '', '']);
});

test('polls from checkpoints give the alerts of a backtest on the whole log', async (t) => {
  const filters = [
    { on: 'stale', for: '5 days', fields: 'id' },
    { on: 'changed', fields: 'price', where: 'new < lowest(6 days)' },
  ];
  const { step, open } = watching(t, { ...keyed, filters });
  const live = [];
  for (let n = 0; n < 40; n++) {
    // The long text fills the log, so that checkpoints are written. Each poll is a new process's, with no cache.
    const records = [0, 1, 2, 3]
      .filter((id) => (n + id) % 11)
      .map((id) => ({ id, price: (Math.floor(n / (1 + 2 * id)) * 7) % 10 }));
    const { alerts } = await step([...records, { id: 9, text: String(n).repeat(9000) }], {}, open());
    live.push(...alerts.map(({ filter, rows }) => ({ filter, rows })));
  }
  const runtime = open();
  const past = [];
  for await (const { filter, rows } of backtest(runtime, runtime.workspace.subscription('watch')))
    past.push({ filter, rows });
  t.deepEqual(live, past);
  t.is(new Set(live.map(({ filter }) => filter)).size, 2);
  t.truthy((await runtime.store.read('watch', ([first]) => first <= day(33))).checkpoint);
});

test('an alert says that its records have returned, or are stale', async (t) => {
  const { step } = watching(t, { ...keyed, filters: [...NEW_AND_RETURNED, { on: 'stale', for: '2 days' }] });
  const [mug, jug, pot] = ['Mug', 'Jug', 'Pot'].map((name, id) => ({ id, name }));
  await step([mug, jug]);
  await step([mug]);
  const alerts = (await step([mug, jug, pot])).alerts.map((alert) => ({ subscription: 'watch', ...alert }));
  t.is(subjectOf({ type: 'qss.poll', timestamp: '', data: { alerts } }), '1 new, 1 returned, 1 stale: Pot, Jug, Mug');
});

test('a field that the records have only deeper down is pointed out', async (t) => {
  const { step } = watching(t, { ...keyed, filters: [{ on: 'added', where: 'price < 20 and name != ""' }] });
  const { warnings } = await step([{ id: 1, name: 'Mug', offers: [{ id: 'x', name: 'Sale', price: 5 }] }]);
  t.deepEqual(
    warnings.map((warning) => /the records.*/.exec(warning)?.[0]),
    ['the records have "price" only deeper down; write offers.price'],
  );
});

test('a filter whose comparison never fits gets a warning from its poll', async (t) => {
  const { step } = watching(t, { filters: [{ on: 'added', where: 'published > now - 7 days' }] });
  t.regex(
    (await step([{ id: 1, published: 1735725600 }])).warnings.join(),
    /watch.yaml.*time\(\) reads a number as a time/,
  );
});

for (const [filter, message, more] of [
  [{ on: 'stale' }, /needs a time, such as "for: 7 days"/],
  [{ on: 'added', for: '1 day' }, /"for" goes with "on: stale"/],
  [{ on: 'added', keywords: [] }, /this is empty/],
  [{ on: 'added', where: '5 < lowest(90 days)' }, /lowest needs a field/],
  [{ on: 'added', where: 'at > t[0] - 7' }, /needs a unit/],
  [
    { on: 'changed', where: 'new < lowest(90 days)' },
    /further back than "retain" keeps the past, 30d/,
    { retain: '30 days' },
  ],
  [{ on: 'new' }, /further back than "retain"/, { retain: '30 days' }],
  [{ on: 'stale', for: '9 days' }, /nothing is ever stale/, { retain: '7 days' }],
]) {
  test(`qss check explains ${JSON.stringify(filter)}`, async (t) => {
    const settings = { schedule: 'manual', source: { file: 'a.json' }, filters: [filter], ...more };
    const { stdout, stderr } = await workspace(t, { 'subscriptions/a.yaml': settings }).qss('check');
    t.regex(stdout + stderr, message);
  });
}
