import test from 'ava';
import { watching } from '../../support/workspace.js';

const item = (id, n = 1) => ({ id, n, text: `text of ${id}` });
const BEFORE = [item(1), item(2), item(3), item(8)];

/** The events that the filters tell of, when the settings and the source both go from one version to the next. */
async function told(t, [before, after], source = BEFORE, { first = BEFORE, file } = {}) {
  const common = { quietFirst: true, keys: { item: 'id' }, filters: [{ on: 'any' }] };
  const { step, write, open } = watching(t, { ...common, ...before }, { file });
  await step(first);
  const { source: more, ...rest } = after;
  write('subscriptions/watch.yaml', {
    schedule: 'manual',
    source: { file: file ?? 'source.json', ...more },
    ...common,
    ...rest,
  });
  const { alerts, status } = await step(source, {}, open());
  t.is(status, 'changed');
  return alerts
    .flatMap(({ rows, records }) => rows.map((row, i) => `${row.event} ${records[i].key} ${row.field ?? ''}`.trim()))
    .sort();
}

const fields = (list, where = '') => ({ poll: `select ${list} from db.item I ${where}` });
const CHANGES = {
  'fewer fields': [fields('I.id, I.n, I.text'), fields('I.id, I.n')],
  'more fields': [fields('I.id, I.n'), fields('I.id, I.n, I.text')],
  'a first query': [{}, fields('I.id, I.n')],
  'no query any more': [fields('I.id, I.n'), {}],
  'fewer records': [fields('I.id, I.n'), fields('I.id, I.n', 'where I.id < 8')],
  'more records': [fields('I.id, I.n', 'where I.id < 8'), fields('I.id, I.n')],
};

for (const [what, settings] of Object.entries(CHANGES)) {
  test(`${what} in "poll" fire no filter`, async (t) => t.deepEqual(await told(t, settings), []));

  test(`beside ${what} in "poll", the source's own changes are told`, async (t) => {
    const source = [item(1, 5), item(3), item(4), item(8)];
    t.deepEqual(await told(t, settings, source), ['added 4', 'changed 1 n', 'removed 2']);
  });
}

test('a query that is mended after the source has moved its records tells what happened meanwhile', async (t) => {
  const settings = ['old', 'new'].map((label) => ({ poll: `select I.id, I.n from db.${label} I` }));
  t.deepEqual(await told(t, settings, { new: [item(1, 5)] }, { first: { old: [item(1)] } }), ['changed 1 n']);
});

test('any setting that reads the same bytes otherwise fires no filter', async (t) => {
  const page = '<ul><li><b>1</b><i>x</i></li></ul>';
  const settings = [{ id: 'b', text: 'i' }, { id: 'b' }].map((each) => ({ source: { select: 'li', fields: each } }));
  t.deepEqual(await told(t, settings, page, { first: page, file: 'a.html' }), []);
});

test('a first query that takes records from deeper down loses none of their changes', async (t) => {
  const source = { data: { item: [item(1, 5), item(3), item(4), item(8)] } };
  const settings = [{}, { poll: 'select I from db.data.item I' }];
  t.deepEqual(await told(t, settings, source, { first: { data: { item: BEFORE } } }), [
    'added 4',
    'changed 1 n',
    'removed 2',
  ]);
});

test('what a narrower query leaves out is not told, and is no removal for the guard', async (t) => {
  const guard = { maxRemoved: '30%' };
  const settings = [fields('I.id, I.n, I.text'), fields('I.id, I.n', 'where I.id < 2')].map((each) => ({
    ...each,
    guard,
  }));
  t.deepEqual(await told(t, settings, [{ id: 1, n: 5 }, item(2), item(3)]), ['changed 1 n']);
  await t.throwsAsync(told(t, settings, [item(1)]), { message: /guard.maxRemoved/ });
});

for (const [where, wrap, label] of [
  ['another label', (products) => ({ products, tags: [{ id: 1 }] }), 'products'],
  ['a deeper path', (products) => ({ data: { products } }), 'data.products'],
])
  test(`a change is told when the records come to stand under ${where}, and "keys" follows them`, async (t) => {
    const settings = [{ poll: `select I.id, I.n from db.${label} I` }, { keys: { products: 'id' } }];
    const first = wrap(BEFORE);
    t.deepEqual(await told(t, settings, first, { first }), []);
    t.deepEqual(await told(t, settings, wrap([item(1, 5), item(3), item(4), item(8)]), { first }), [
      'added 4',
      'changed 1 n',
      'removed 2',
    ]);
  });

for (const list of ['I.id, I.n', 'I.id, I.n, I.text'])
  test(`a record that leaves the old query and is in a wider one, of ${list}, has changed`, async (t) => {
    const settings = [fields('I.id, I.n', 'where I.n < 10'), fields(list, 'where I.n < 100')];
    const source = [item(1, 15), item(2, 500), item(8)];
    t.deepEqual(await told(t, settings, source), ['changed 1 n', 'removed 2', 'removed 3']);
    t.deepEqual(await told(t, settings, [item(1, 15), item(2)], { first: [item(1), item(2)] }), ['changed 1 n']);
  });

test('a query that puts the records under another label than "keys" names gives a warning', async (t) => {
  const settings = { keys: { products: 'id' }, filters: [{ on: 'any' }] };
  const { step, write, open } = watching(t, settings);
  await step({ products: BEFORE });
  const warningsUnder = async (poll) => {
    write('subscriptions/watch.yaml', { schedule: 'manual', source: { file: 'source.json' }, ...settings, poll });
    const warnings = [];
    const result = await step({ products: BEFORE }, {}, open({ warn: (warning) => warnings.push(warning) }));
    return [...warnings, ...(result.warnings ?? [])].join();
  };
  t.is(await warningsUnder('select db.products where db.products.id < 8'), '');
  t.regex(await warningsUnder('select P.id, P.n from db.products P'), /nothing has the label "products" now/);
});

test('if the earlier query finds nothing, all that differs is told, with a warning', async (t) => {
  const common = { quietFirst: true, keys: { item: 'id' }, filters: [{ on: 'added' }] };
  const { step, write, open } = watching(t, { ...common, poll: 'select db.item where db.item.n = 0' });
  await step([item(1)]);
  write('subscriptions/watch.yaml', {
    ...common,
    schedule: 'manual',
    source: { file: 'source.json' },
    poll: 'select db.item',
  });
  const { alerts, warnings } = await step([item(1), item(2)], {}, open());
  t.is(alerts[0].rows.length, 2);
  t.regex(warnings.join(), /the earlier query finds nothing now/);
});
