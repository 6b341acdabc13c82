import test from 'ava';
import fc from 'fast-check';
import { diff } from '../../dist/diff/diff.js';
import { Mask } from '../../dist/diff/ignore.js';
import { snapshotAt } from '../../dist/doem/snapshot.js';
import { toDocument } from '../../dist/oem/document.js';
import { formatJson } from '../../dist/oem/json.js';
import { document, historyOf, lastChanges, property, random, versions } from '../support/histories.js';
import { day } from '../support/workspace.js';

const rules = fc.constantFrom(
  {},
  { keys: { item: 'id', a: ['id', 'name'] } },
  { ordered: ['a', 'item'] },
  { watch: 'all' },
  { posts: true },
);

function shuffled(value, next) {
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value)
    .map(([key, member]) => [next(), key, shuffled(member, next)])
    .sort(([a], [b]) => a - b)
    .map(([, ...entry]) => entry);
  return Array.isArray(value) ? entries.map(([, member]) => member) : Object.fromEntries(entries);
}

test('the diff of any two documents is valid, and gives exactly the second', (t) =>
  property(
    t,
    [document, document, rules],
    (t, first, second, settings) => {
      t.is(formatJson(toDocument(historyOf([first, second], settings).doem.root)), formatJson(second));
    },
    1000,
  ));

test('every version comes back as it was polled, order and all', (t) =>
  property(
    t,
    [versions, rules],
    (t, documents, settings) => {
      const { doem } = historyOf(documents, settings);
      const snapshots = documents.map((_, i) => toDocument(snapshotAt(doem.root, day(i + 1))));
      t.is(formatJson(snapshots), formatJson(documents));
    },
    1000,
  ));

test('a shuffle gives no annotation', (t) =>
  property(
    t,
    [versions, random, fc.constantFrom({}, { keys: { item: 'id', a: 'name' } })],
    (t, documents, next, settings) => {
      const last = shuffled(documents.at(-1), next);
      const { doem, changeSets } = historyOf([...documents, last], settings);
      t.deepEqual(changeSets.at(-1).ops, []);
      t.is(formatJson(toDocument(doem.root)), formatJson(last));
    },
    1000,
  ));

const REPLACED = { cre: 3, add: 3, rem: 1 };
const shop = (name, more) => ({ name, city: 'Oslo', open: true, ...more });
const table = (header, ...rows) =>
  rows.map((row) => Object.fromEntries(row.split(' ').map((cell, i) => [header.split(' ')[i], cell])));
const cases = {
  'removing a subtree is one operation': [[{ a: { b: [1, 2], c: 3 } }, {}], { rem: 1 }],
  'a record that returns is new': [[[{ id: 1, n: 1 }], [], [{ id: 1, n: 1 }]], { cre: 3, add: 3 }],
  'a list of one and a lone value are the same arc': [[{ a: [1] }, { a: 1 }], {}],
  'atomic members come and go, and are never updated': [
    [{ a: ['x', 'y'] }, { a: ['x', 'z'] }],
    { cre: 1, add: 1, rem: 1 },
  ],
  'a field is updated even when it changes its kind': [[{ a: null }, { a: { b: 1 } }], { upd: 1, cre: 1, add: 1 }],
  'different declared keys never match': [[[{ k: 1, a: 1 }], [{ k: 2, a: 1 }]], REPLACED, { keys: { item: 'k' } }],
  'a declared key holds for a lone record too': [
    [{ r: { k: 1, a: 1 } }, { r: { k: 2, a: 1 } }],
    REPLACED,
    { keys: { r: 'k' } },
  ],
  'a key of several fields, one of them a path': [
    [
      [
        { a: 1, b: { c: 1 }, v: 1 },
        { a: 1, b: { c: 2 }, v: 2 },
      ],
      [
        { a: 1, b: { c: 2 }, v: 1 },
        { a: 1, b: { c: 1 }, v: 2 },
      ],
    ],
    { upd: 2 },
    { keys: { item: ['a', 'b.c'] } },
  ],
  'a key that turns into text is the same key': [[[{ id: 7 }], [{ id: '7' }]], { upd: 1 }, { keys: { item: 'id' } }],
  'records that share a key are told apart by content': [
    [
      [
        { id: 1, a: 'p', b: 'q', n: 1 },
        { id: 1, a: 'r', b: 's', n: 1 },
      ],
      [
        { id: 1, a: 'r', b: 's', n: 2 },
        { id: 1, a: 'p', b: 'q', n: 2 },
      ],
    ],
    { upd: 2 },
    { keys: { item: 'id' } },
  ],
  'a plain id decides, however alike the records are': [[[{ id: 1, n: 5 }], [{ id: 2, n: 5 }]], REPLACED],
  'a name is a key where there is no id': [
    [
      [
        { name: 'a', score: 1 },
        { name: 'b', score: 2 },
      ],
      [
        { name: 'a', score: 2 },
        { name: 'b', score: 1 },
      ],
    ],
    { upd: 2 },
  ],
  'a renamed record is known by its content': [
    [
      [shop('A', { tel: 1, street: 'p' }), shop('B', { tel: 2, street: 'q' })],
      [shop('A', { tel: 1, street: 'p' }), shop('C', { tel: 2, street: 'q' })],
    ],
    { upd: 1 },
  ],
  'what all records share does not make two of them one': [
    [
      [shop('A'), shop('B')],
      [shop('A'), shop('C')],
    ],
    { cre: 4, add: 4, rem: 1 },
  ],
  'a price is no key, though two columns together may be': [
    [
      table('station fuel price', 'Shell petrol 1.79', 'BP petrol 1.81', 'BP diesel 1.70'),
      table('station fuel price', 'Shell petrol 1.81', 'BP petrol 1.83', 'BP diesel 1.70'),
    ],
    { upd: 2 },
  ],
  'a name that some records share still matches the others': [
    [table('name price', 'Tea 2.50', 'Cake 3'), table('name price', 'Tea 2.80', 'Cake 3', 'Cake 4')],
    { upd: 1, cre: 3, add: 3 },
  ],
  'the leading column wins over one that is unique by chance': [
    [table('date sky', '2025-01-01 sun', '2025-01-02 fog'), table('date sky', '2025-01-02 fog', '2025-01-03 sun')],
    REPLACED,
  ],
  'values that look like ids count as such': [
    [table('vendor cve', 'a CVE-1', 'b CVE-2'), table('vendor cve', 'a CVE-3', 'b CVE-2')],
    REPLACED,
  ],
  'an id within a wrapper is the id': [
    [[{ properties: { id: 'a', n: 1, m: 1 } }], [{ properties: { id: 'b', n: 1, m: 1 } }]],
    { cre: 5, add: 5, rem: 1 },
  ],
  "a feed's only entry is a record": [
    [{ rss: { item: { guid: 'a', n: 1 } } }, { rss: { item: { guid: 'b', n: 1 } } }],
    REPLACED,
  ],
  'a rank is no key': [
    [
      [
        { rank: 1, who: 'a', points: 9 },
        { rank: 2, who: 'b', points: 8 },
      ],
      [
        { rank: 1, who: 'b', points: 10 },
        { rank: 2, who: 'a', points: 9 },
      ],
    ],
    { upd: 3 },
  ],
  'an id that only numbers the rows yields to a stable field': [
    [
      ['a', 'b', 'c', 'd'].map((who, id) => ({ id, who, tel: `${who}1` })),
      ['d', 'a', 'b', 'c'].map((who, id) => ({ id, who, tel: `${who}1` })),
    ],
    { upd: 4 },
  ],
  'a reference to another record is no plain id': [
    [[{ text: 'p', when: 1, authorId: 1 }], [{ text: 'p', when: 1, authorId: 2 }]],
    { upd: 1 },
  ],
  'an ordered list, and the lists in it, are compared by position': [
    [{ line: [[1, 2]] }, { line: [[2, 1]] }],
    { upd: 2 },
    { ordered: ['line'] },
  ],
  'a number is the same however it is spelt': [[{ n: 1e21 }, { n: 10n ** 21n }], {}],
};
for (const [title, [documents, expected, settings]] of Object.entries(cases)) {
  test(title, (t) => t.deepEqual(lastChanges(documents, settings), expected));
}

test('an inferred key is remembered, and then holds for a lone record', (t) => {
  const [one, two] = [
    { guid: 'a', n: 1 },
    { guid: 'b', n: 1 },
  ];
  const documents = [{ r: [one, two] }, { r: [one, { ...two, n: 2 }] }, { r: one }, { r: two }];
  t.deepEqual([...historyOf(documents).inferred], [['r', { fields: ['guid'], plain: true }]]);
  t.deepEqual(lastChanges(documents), REPLACED);
});

test('a long list with no key at all is matched by similarity', (t) => {
  const record = (i) => Object.fromEntries([2, 3, 5, 7, 11, 13, 17].map((base) => [`mod${base}`, i % base]));
  const before = Array.from({ length: 3000 }, (_, i) => ({ ...record(i), seen: false }));
  const after = before.map((old, i) => (i % 100 ? old : { ...old, seen: true })).reverse();
  t.deepEqual(lastChanges([before, after]), { upd: 30 });
});

test('the order of a list costs a few numbers when a record is put at its head', (t) => {
  const list = Array.from({ length: 1000 }, (_, id) => ({ id }));
  t.deepEqual(diff(historyOf([list]).doem, [{ id: -1 }, ...list]).layouts, [[0, 'list', [1000, 1, 0, 1000]]]);
});

test('ignore drops labels at any depth, and dotted paths where they end', (t) => {
  const source = { at: 1, a: [{ at: 2, b: { c: 1, d: 2 } }], c: 3 };
  t.deepEqual(new Mask(['at', 'b.c']).document(source), { a: [{ b: { d: 2 } }], c: 3 });
});
