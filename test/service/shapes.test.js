// Records of every shape, as `qss add` sets them up, and as `watch: all` tells of them.
import test from 'ava';
import { entriesOf } from '../../dist/notify/content/entries.js';
import { reshape } from '../../dist/sources/shapes.js';
import { added, changed } from '../support/unaided.js';

const range = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const ALL = { watch: 'all', filters: [{ on: 'any' }] };

test('every list is watched, and what lies outside them, though one has a key', async (t) => {
  const archive = range(9, (i) => ({ sku: `K-${i * 37}`, size: i }));
  const version = (size, status, more = []) => ({ status, archive, active: [{ id: 1, size }, ...more], hosts: ['a'] });
  const { step, poll, settings } = await added(t, 'a.json', version(1, 'ok'));
  t.like(settings(), { watch: 'all', keys: { archive: 'sku' } });
  t.deepEqual(await step(version(2, 'down')), [
    changed('active', '1', 'size', 1, 2),
    changed(undefined, undefined, 'status', 'ok', 'down'),
  ]);
  const { alerts } = await poll({ ...version(2, 'down', [{ id: 2 }]), hosts: ['a', 'b'] });
  t.deepEqual(alerts[0].rows, [{ active: { id: 2 } }, { hosts: 'b' }]);
  t.deepEqual(entriesOf(alerts[0])[0].fields[0], { label: 'in', text: 'active' });
});

test('a list that comes or goes with its holder is told record by record', async (t) => {
  const { step } = await added(t, 'a.json', { data: null }, ALL);
  t.deepEqual(await step({ data: { page: 1, hits: [{ id: 1 }, { id: 2 }] } }), [
    { event: 'added', hits: { id: 1 } },
    { event: 'added', hits: { id: 2 } },
    changed(undefined, undefined, 'data.page', null, 1),
  ]);
  t.deepEqual(
    (await step({ other: 1 })).map(({ event }) => event),
    ['removed', 'removed', 'changed', 'changed'],
  );
});

const UNPROVEN = {
  'too few records': range(3, (i) => ({ sku: `K-${i * 37}` })),
  prose: range(9, (i) => ({ description: `Outage number ${i}, wires are down near the school` })),
  'row numbers': range(9, (i) => ({ id: 500 + i, town: `T${i}` })),
  "a database's row ids": range(9, (i) => ({ OBJECTID: i * 37, n: 1 })),
  UUIDs: range(9, (i) => ({ id: `0000000${i}-1111-2222-3333-444444444444` })),
  'made-up ids': range(9, (i) => ({ id: `row-34cp-qi9p~3d${i * 37}` })),
  'a repeated id': range(30, (i) => ({ id: Math.max(1, i) * 37 })),
  names: range(9, (i) => ({ name: `N${i * 37}` })),
};
for (const [what, records] of Object.entries(UNPROVEN)) {
  test(`no key is declared for ${what}`, async (t) => {
    t.is((await added(t, 'a.json', records)).settings().keys, undefined);
  });
}

test('an inferred id that is numbered anew one day gives way to another key', async (t) => {
  const version = (start, level) =>
    range(6, (i) => ({ id: start + i, town: `Town ${'abcdef'[i]}`, level: i ? 1 : level }));
  const { step } = await added(t, 'a.json', version(10, 1));
  await step(version(10, 2));
  const rows = await step(version(50, 2));
  t.deepEqual([...new Set(rows.map(({ event, field }) => `${event} ${field}`))], ['changed id']);
});

test('records that are keyed by name', async (t) => {
  const { step, settings } = await added(t, 'a.json', { v1: { end: 1 }, v2: { end: 2, key: 'own' } });
  t.like(settings(), { source: { shapes: { db: 'named' } }, keys: { item: 'key' } });
  t.deepEqual(await step({ v2: { end: 3, key: 'own' }, v3: { end: 1 } }), [
    { event: 'added', item: { key: 'v3', end: 1 } },
    { event: 'removed', item: { key: 'v1', end: 1 } },
    changed('item', 'v2', 'end', 2, 3),
  ]);
});

const NO_SHAPE = {
  sections: { location: { city: 'Ely' }, current: { temp: 3 }, units: { temp: 'C' } },
  'sections that hold lists': { a: { items: [{ id: 1 }] }, b: { items: [{ id: 2 }] }, c: { items: [{ id: 3 }] } },
  rates: { rates: { USD: 1.1, GBP: 0.8, CHF: 0.9 } },
  'lists of names': { cats: ['a', 'b', 'c'], dogs: ['d', 'e', 'f'] },
};
for (const [what, document] of Object.entries(NO_SHAPE)) {
  test(`${what} are left as they are`, async (t) => {
    t.is((await added(t, 'a.json', document)).settings().source.shapes, undefined);
  });
}

const body = (out, fixed) => [
  ['Ely', out, fixed],
  ['Rye', 7, 0],
  ['Hay', 9, 1],
];
const NAMES = ['town', 'out', 'fixed'];
const TABLES = {
  'beside their header': [(rows) => ({ columns: NAMES, data: rows }), 'data', NAMES],
  'with a header of objects further down': [
    (rows) => ({ meta: { view: { columns: NAMES.map((name) => ({ name })) } }, data: rows }),
    'data',
    NAMES,
  ],
  'under their header': [(rows) => [NAMES, ...rows], 'item', NAMES],
  'with no header': [(rows) => ({ states: rows }), 'states', ['column1', 'column2', 'column3']],
  'as columns': [
    (rows) => ({ daily: Object.fromEntries(NAMES.map((name, i) => [name, rows.map((row) => row[i])])) }),
    'daily',
    NAMES,
  ],
};
for (const [what, [wrap, list, [, out, fixed]]] of Object.entries(TABLES)) {
  test(`rows ${what}: two cells that swap their values are two changes`, async (t) => {
    const { step, settings } = await added(t, 'a.json', wrap(body(5, 2)));
    t.deepEqual(await step(wrap(body(2, 5).reverse())), [
      changed(list, 'Ely', out, 5, 2),
      changed(list, 'Ely', fixed, 2, 5),
    ]);
    const once = reshape(wrap(body(5, 2)), settings().source.shapes);
    t.deepEqual(reshape(once, settings().source.shapes), once);
  });
}

test('rows that come only later, and so have no shape, still have their cells in place', async (t) => {
  const { step } = await added(t, 'a.json', { data: [] });
  await step({ data: body(5, 2).map((row) => [...row, `${row[0]} depot`]) });
  const [row, ...more] = await step({ data: body(2, 5).map((each) => [...each, `${each[0]} depot`]) });
  t.deepEqual(more, []);
  t.like(row, { event: 'changed', 'old-value': ['Ely', 5, 2, 'Ely depot'], 'new-value': ['Ely', 2, 5, 'Ely depot'] });
});

test('a change of the shapes fires no filter, and says so', async (t) => {
  const document = { a: { n: 1 }, b: { n: 2 } };
  const { poll, write, settings } = await added(t, 'a.json', document, ALL);
  write('subscriptions/watch.yaml', { ...settings(), source: { file: 'a.json', shapes: { db: 'named' } } });
  const { alerts, warnings } = await poll(document);
  t.deepEqual(alerts, []);
  t.regex(warnings.join(), /source.shapes has changed/);
});

test("GeoJSON's coordinates and bbox are values, and an edited description is the same feature", async (t) => {
  const ring = (x) => [range(40, (i) => [x + i / 100, 50 - i / 100])];
  const feature = (text, x) => ({
    type: 'Feature',
    properties: { text },
    geometry: { type: 'Polygon', coordinates: ring(x) },
  });
  const version = (bbox, homes, x) => ({
    bbox,
    features: [
      feature(`Outage A1 near the mill: ${homes} homes, wires down`, x),
      feature('Outage B2: 9 homes, planned work', 7),
    ],
  });
  const { step, json } = await added(t, 'a.geojson', version([1, 2, 9, 60], 40, 4));
  t.deepEqual(await step(version([2, 1, 9, 60], 40, 4)), [
    changed(undefined, undefined, 'bbox', [1, 2, 9, 60], [2, 1, 9, 60]),
  ]);
  const rows = await step(version([2, 1, 9, 60], 12, 5));
  t.deepEqual(
    rows.map(({ field }) => field),
    ['properties.text', 'geometry.coordinates'],
  );
  t.deepEqual([rows[1]['old-value'], rows[1]['new-value']], [ring(4), ring(5)]);
  t.deepEqual(await json('show', 'watch'), version([2, 1, 9, 60], 12, 5));
});

test('a pair of numbers has an order, and a list of ids has none', async (t) => {
  const { step } = await added(t, 'a.json', { score: [2, 1], top_ids: [5, 6] });
  t.deepEqual(await step({ score: [1, 2], top_ids: [6, 5] }), [changed(undefined, undefined, 'score', [2, 1], [1, 2])]);
});

const tree = (fruit) => [
  {
    name: 'Food',
    children: [
      { name: 'Fruit', children: fruit },
      { name: 'Nuts', children: [] },
    ],
  },
];

test('in a tree, each change is told once, at the nearest record', async (t) => {
  const { step, poll } = await added(t, 'a.json', tree([{ name: 'fig', price: 1 }]));
  t.deepEqual(await step(tree([{ name: 'fig', price: 2 }])), [
    { ...changed('item[Food].children[Fruit].children', 'fig', 'price', 1, 2), name: 'fig' },
  ]);
  const { alerts } = await poll(
    tree([
      { name: 'fig', price: 2 },
      { name: 'plum', price: 5 },
    ]),
  );
  t.like(alerts, [
    { filter: 'added', rows: [{ children: { name: 'plum', price: 5 } }], records: [{ within: 'Food › Fruit' }] },
  ]);
});

test('fields and conditions are those of the nearest record', async (t) => {
  const filters = [{ on: 'changed', fields: 'price', where: 'new < old and name = "fig"' }];
  const version = (fig, plum) =>
    tree([
      { name: 'fig', price: fig, size: fig },
      { name: 'plum', price: plum },
    ]);
  const { poll } = await added(t, 'a.json', version(5, 5), { watch: 'all', filters });
  const { alerts, warnings } = await poll(version(4, 4));
  t.like(alerts, [{ rows: [{ record: 'fig', field: 'price' }] }]);
  t.is(alerts[0].rows.length, 1);
  t.deepEqual(warnings, []);
  t.deepEqual((await poll(version(6, 3))).alerts, []);
});

test('a nested list without a key is a field of its record, and its only member is edited in place', async (t) => {
  const version = (price, labels) => [{ id: 1, offers: [{ price }], labels: labels.map((name) => ({ name })) }];
  const { step } = await added(t, 'a.json', version(5, ['bug']), ALL);
  t.deepEqual(await step(version(4, ['bug'])), [changed('item', '1', 'offers[#1].price', 5, 4)]);
  t.deepEqual(await step(version(4, ['bug', 'ui'])), [changed('item', '1', 'labels[ui]', null, { name: 'ui' })]);
});

test('a watched field is told when the object that holds it comes or goes, and a typo gets a warning', async (t) => {
  const filters = [{ on: 'changed', records: 'item', fields: 'deal.price', where: 'old = null or new = null' }];
  const { step } = await added(t, 'a.json', [{ id: 1 }], { watch: 'all', filters });
  t.deepEqual(await step([{ id: 1, deal: { price: 5, until: 3 } }]), [changed('item', '1', 'deal.price', null, 5)]);
  t.deepEqual(await step([{ id: 1 }]), [changed('item', '1', 'deal.price', 5, null)]);
  const typos = [
    { on: 'changed', fields: 'prise' },
    { on: 'added', records: 'iten' },
  ];
  const { poll } = await added(t, 'a.json', [{ id: 1, price: 1 }], { watch: 'all', filters: typos });
  t.regex((await poll([{ id: 1, price: 2 }])).warnings.join('\n'), /"prise"[^]*"iten"/);
});

test("XML's only record is still a record when another takes its place", async (t) => {
  const xml = (...ids) => `<shop>${ids.map((id) => `<p sku="${id}"><price>${id}</price></p>`).join('')}</shop>`;
  const { step } = await added(t, 'a.xml', xml(1, 2));
  t.deepEqual(
    (await step(xml(2))).map(({ event }) => event),
    ['removed'],
  );
  t.deepEqual(await step(xml(2).replace('>2<', '>3<')), [changed('shop.p', '2', 'price', '2', '3')]);
  t.deepEqual(
    (await step('<shop/>')).map(({ event }) => event),
    ['removed'],
  );
});

test("Markdown's tables are records, with their links, and the text around them is watched too", async (t) => {
  const row = (name, stars) => `| [${name}](https://example.com/${name}) | ${stars} |\n`;
  const version = (title, ...rows) => `# ${title}\n\nBy stars.\n\n| Name | Stars |\n|---|---|\n${rows.join('')}`;
  const { step } = await added(t, 'a.md', version('Top', row('alpha', 100), row('beta', 80)));
  t.deepEqual(
    (await step(version('Top', row('gamma', 1), row('beta', 80), row('alpha', 101)))).map(({ event, row, field }) => [
      event,
      row ?? field,
    ]),
    [
      ['added', { Name: 'gamma', 'Name link': 'https://example.com/gamma', Stars: '1' }],
      ['changed', 'Stars'],
    ],
  );
  const rows = await step(
    version('Top', row('gamma', 1), row('beta', 80), row('alpha', 101)).replace('By stars.', 'By stars, daily.'),
  );
  t.like(rows, [{ field: 'text', 'new-value': 'By stars, daily.' }]);
});

test('Markdown that is mostly prose is read as text', async (t) => {
  const text = `# Terms\n\n${'A sentence of the terms. '.repeat(20)}\n\n| Plan | Fee |\n|---|---|\n| Basic | 5 |\n`;
  t.is((await added(t, 'a.md', text)).settings().source.extract, 'text');
});

const LINES = {
  'a sentence': ['The ferry leaves at 9 from the north pier', 'The ferry leaves at 9 from the south pier'],
  'a version': ['openssl 3.1.4', 'openssl 3.1.5'],
  'a setting': ['mode=strict', 'mode=lenient'],
  'a pinned package': ['requests==2.31.0', 'requests==2.32.0rc1'],
  'a rule': ['Disallow: /private', 'Disallow: /internal'],
};
for (const [what, [old, next]] of Object.entries(LINES)) {
  test(`an edited line is one change: ${what}`, async (t) => {
    const { step } = await added(t, 'a.txt', `first line\n${old}\nlast line\n`);
    t.like(await step(`first line\n${next}\nlast line\n`), [{ event: 'changed', 'old-value': old, 'new-value': next }]);
  });
}

test('an edited sentence in a list of texts is one change, and another name is not', async (t) => {
  const { step } = await added(t, 'a.json', { notices: ['Road A is closed until noon'], staff: ['Ann Lee'] });
  t.deepEqual(
    (await step({ notices: ['Road A is closed until dusk'], staff: ['Ann Roe'] })).map(({ event }) => event),
    ['added', 'removed', 'changed'],
  );
});

const eventsOf = (rows) => rows.map(({ event }) => event);

test("a list's only record is not edited into an unrelated one, in JSON or in XML", async (t) => {
  const json = await added(t, 'a.json', { jobs: [{ position: 'Accountant', city: 'Ely' }] });
  t.deepEqual(eventsOf(await json.step({ jobs: [{ position: 'Porter', city: 'Hull' }] })), ['added', 'removed']);
  const map = (...pages) =>
    `<urlset>${pages.map((page) => `<url><loc>https://example.com/${page}</loc></url>`).join('')}</urlset>`;
  const xml = await added(t, 'a.xml', map('a', 'b'));
  await xml.step(map('a'));
  t.deepEqual(eventsOf(await xml.step(map('c'))), ['added', 'removed']);
});

test('the first reply is a record, though its list comes with it', async (t) => {
  const thread = (replies) => ({ children: [{ id: 'a1', replies }] });
  const { step } = await added(t, 'a.json', thread(''));
  t.deepEqual(await step(thread({ children: [{ id: 'b2' }] })), [{ event: 'added', children: { id: 'b2' } }]);
});

test('a row with no header is known by its first cell, even if that is a price', async (t) => {
  const { step } = await added(t, 'a.json', {
    bids: [
      ['100.1', '5'],
      ['100.0', '7'],
    ],
  });
  t.like(
    await step({
      bids: [
        ['100.1', '5'],
        ['100.0', '8'],
      ],
    }),
    [{ event: 'changed', field: 'column2' }],
  );
});

test("a Markdown table's strike-through and pictures count, and its heading is told once", async (t) => {
  const version = (title, name, icon) =>
    `# ${title}\n\n| Name | OK |\n|---|---|\n| alpha | ![](${icon}.png) |\n| ${name} | no |\n`;
  const { step } = await added(t, 'a.md', version('Jobs', 'beta', 'yes'));
  t.like(await step(version('Jobs', 'beta', 'no')), [{ field: 'OK image', 'new-value': 'no.png' }]);
  t.regex(JSON.stringify(await step(version('Jobs', '~~beta~~', 'no'))), /~~beta~~/);
  t.is((await step(version('Open jobs', '~~beta~~', 'no'))).length, 1);
});

test('a reader sees both sides of a pair of coordinates, and which version of a package is meant', async (t) => {
  const version = (depth) => ({ '1.0': { name: 'left', at: [1, 65, depth] }, 1.1: { name: 'left', at: [2, 3, 4] } });
  const { poll } = await added(t, 'a.json', version(1));
  const [alert] = (await poll(version(5))).alerts;
  t.like(entriesOf(alert), [{ name: 'left 1.0', changes: [{ delta: { old: '1, 65, 1', new: '1, 65, 5' } }] }]);
});

test('a record is known by its words, under a name such as "state" or behind a leading count', async (t) => {
  const places = ['Ohio', 'Utah', 'Iowa', 'Maine'];
  const csv = (n) =>
    `date,state,cases,deaths\n${places.map((state, i) => `2025-01-0${n},${state},${100 * i + n},${10 * i + n}\n`).join('')}`;
  const states = await added(t, 'a.csv', csv(1));
  t.deepEqual([...new Set((await states.step(csv(2))).map(({ record }) => record))], places);
  const ranking = (more) => places.map((project, i) => ({ downloads: 9000 - 100 * i + (i ? 0 : more), project }));
  const { step } = await added(t, 'a.json', ranking(0));
  t.deepEqual(await step(ranking(5)), [changed('item', 'Ohio', 'downloads', 9000, 9005)]);
});

test('the members of a nested list are records if their numbers are proven', async (t) => {
  const regions = (count) => [{ id: 1, outages: range(count, (i) => ({ outageNumber: String(7000 + 37 * i) })) }];
  const { step } = await added(t, 'a.json', regions(9));
  t.deepEqual(await step(regions(10)), [{ event: 'added', outages: { outageNumber: '7333' } }]);
});
