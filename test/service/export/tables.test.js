import test from 'ava';
import fc from 'fast-check';
import { Doem } from '../../../dist/doem/doem.js';
import { NOTHING } from '../../../dist/oem/change.js';
import { isFields, toDocument } from '../../../dist/oem/document.js';
import { formatJson } from '../../../dist/oem/json.js';
import { tablesOf } from '../../../dist/service/export/tables.js';
import { inMemory, openHistory } from '../../../dist/service/histories/open-history.js';
import { graphHistory, historyOf, property, random, versions } from '../../support/histories.js';
import { iso, watching, workspace } from '../../support/workspace.js';

/** The tables by name, each as a list of objects. */
async function exported(history, options) {
  const objects = (table) =>
    [...table.rows()].map((row) => Object.fromEntries(table.columns.map(({ name }, i) => [name, row[i]])));
  return Object.fromEntries((await tablesOf(history, options)).map((table) => [table.name, objects(table)]));
}

async function polled(t, documents, settings, place) {
  const { step, runtime } = watching(t, settings, place);
  for (const document of documents) await step(document);
  const warnings = [];
  const tables = await exported(await openHistory(runtime, 'watch'), { warn: (message) => warnings.push(message) });
  return { ...tables, warnings };
}

async function ofFile(t, name, content, options) {
  const { open } = workspace(t, { [name]: content });
  return exported(await openHistory(open(), name), options);
}

const historyFile = (initial, ...changeSets) =>
  [{ format: 'qss-history/1', initial }, ...changeSets].map((line) => JSON.stringify(line)).join('\n');

const pick = (rows, columns) => rows.map((row) => columns.split(' ').map((column) => row[column]));

test('records have versions, changes and polls, and one that returns is new', async (t) => {
  const kettle = (price) => ({ sku: 'k', price, maker: { city: 'Oslo' }, tags: ['a'] });
  const mug = { sku: 'm', price: 3 };
  const shop = (title, ...product) => ({ shop: { title, product } });
  const tables = await polled(
    t,
    [shop('A', kettle(10), mug), shop('A', kettle(8)), shop('A', kettle(8)), shop('B', mug, kettle(8))],
    { keys: { product: 'sku' } },
  );
  t.deepEqual(pick(tables.records, '_id _list _key _first_seen _last_changed _removed _versions price shop.title'), [
    [1, 'shop.product', 'k', iso(1), iso(2), null, 2, 8, null],
    [2, 'shop.product', 'm', iso(1), iso(1), iso(2), 1, 3, null],
    [3, null, null, iso(1), iso(4), null, 2, null, 'B'],
    [4, 'shop.product', 'm', iso(4), iso(4), null, 1, 3, null],
  ]);
  t.deepEqual(pick(tables.versions.slice(0, 3), '_id _record _version _from _until price maker.city tags'), [
    [1, 1, 1, iso(1), iso(2), 10, 'Oslo', '["a"]'],
    [2, 1, 2, iso(2), null, 8, 'Oslo', '["a"]'],
    [3, 2, 1, iso(1), iso(2), 3, null, null],
  ]);
  t.deepEqual(pick(tables.changes.slice(3), 'at record version key event field old new'), [
    [iso(2), 2, 3, 'm', 'removed', null, null, null],
    [iso(2), 1, 2, 'k', 'changed', 'price', 10, 8],
    [iso(4), 4, 6, 'm', 'added', null, null, null],
    [iso(4), 3, 5, null, 'changed', 'shop.title', 'A', 'B'],
  ]);
  t.deepEqual(pick(tables.polls, 'at added removed changed'), [
    [iso(1), 3, 0, 0],
    [iso(2), 0, 1, 1],
    [iso(3), 0, 0, 0],
    [iso(4), 1, 0, 1],
  ]);
});

test('null is not missing, and a new order is not a change', async (t) => {
  const states = [{ a: null, l: [1, 2] }, { l: [1, 2] }, { l: [2, 1] }, { a: true, l: [2, 1] }, { a: 1, l: [2, 1] }];
  const tables = await polled(
    t,
    states.map((state) => [{ id: 1, ...state }]),
    { keys: { item: 'id' } },
  );
  t.deepEqual(pick(tables.versions.slice(0, 2), 'a _nulls'), [
    [null, '["a"]'],
    [null, null],
  ]);
  t.deepEqual(pick(tables.changes.slice(1), 'event field old new old_type new_type'), [
    ['changed', 'a', null, null, 'null', 'missing'],
    ['reordered', 'l', '[1,2]', '[2,1]', 'json', 'json'],
    ['changed', 'a', null, 'true', 'missing', 'boolean'],
    ['changed', 'a', 'true', 1, 'boolean', 'integer'],
  ]);
});

test('an object under a label in keys is a record', async (t) => {
  const { records } = await polled(t, [{ owner: { login: 'ann' }, stars: 1 }], { keys: { owner: 'login' } });
  t.deepEqual(pick(records, '_list _key login stars'), [
    ['owner', 'ann', 'ann', null],
    [null, null, null, 1],
  ]);
});

test('a list in XML that shrinks to one member keeps that record', async (t) => {
  const xml = (...ids) => `<shop>${ids.map((id) => `<p id="${id}"><n>x${id}</n></p>`).join('')}</shop>`;
  const { records } = await polled(t, [xml(1, 2), xml(2), xml(3)], {}, { file: 'source.xml' });
  t.deepEqual(pick(records, '_list @id _removed'), [
    ['shop.p', '1', iso(2)],
    ['shop.p', '2', iso(3)],
    ['shop.p', '3', null],
  ]);
});

test('the lines of a plain document are records with no time', async (t) => {
  const { versions: rows, changes, polls } = await ofFile(t, 'notes.txt', 'one\ntwo\n');
  t.deepEqual(pick(rows, '_list _key _from _until _value'), [
    ['item', 'one', null, null, 'one'],
    ['item', 'two', null, null, 'two'],
  ]);
  t.deepEqual([changes, polls], [[], []]);
});

test('names that collide get a suffix, and keep their paths', async (t) => {
  const record = { _id: 1, name: 2, Name: 3, name_2: 4, a: { b: 5 }, 'a.b': 6, _FROM: 7, '': 8 };
  const { records, fields } = await ofFile(t, 'a.json', [record]);
  t.deepEqual(pick(records, '_id_2 name Name_3 name_2 a.b_2 a.b _FROM_2 _'), [[1, 2, 3, 4, 5, 6, 7, 8]]);
  t.is(fields.find(({ name }) => name === 'a.b_2').path, '["a","b"]');
});

test('records that link to each other hold references', async (t) => {
  const graph = '{p: &a {name: &n "Ann", friend: &b {name: "Bo", friend: &a}}, p: &b}';
  const file = historyFile(graph, { at: 5, ops: [['updNode', 'n', 'Anne']] });
  const { versions: rows, records } = await ofFile(t, 'h.jsonl', file);
  t.deepEqual(pick(rows, '_from _until name friend.$ref'), [
    [null, 5, 'Ann', '&b'],
    [5, null, 'Anne', '&b'],
    [null, null, 'Bo', '&a'],
  ]);
  t.deepEqual(pick(records, '_object'), [['&a'], ['&b']]);
});

test('a multidimensional history needs a world', async (t) => {
  const initial = 'dimension lang in {en,gr} {name: <[lang=en]: &e "tea", [lang=gr]: "tsai">}';
  const file = historyFile(initial, { at: 2, ops: [['updateCNode', 'e', 'green tea']] });
  const names = async (world) => pick((await ofFile(t, 'h.jsonl', file, { world })).versions, '_from name');
  await t.throwsAsync(names(), { message: /multidimensional.*--world "\[lang=en\]"/ });
  await t.throwsAsync(names('lang=fr'), { message: /fr/ });
  t.deepEqual(await names('lang=gr'), [[null, 'tsai']]);
  t.deepEqual(await names('lang=en'), [
    [null, 'tea'],
    [2, 'green tea'],
  ]);
});

test('a folded history starts where it was folded, and says so', async (t) => {
  const documents = [1, 2, 3, 4, 5].map((n) => [{ id: 1, n }]);
  const { versions: rows, changes, warnings } = await polled(t, documents, { keys: { item: 'id' }, retain: '2 days' });
  t.deepEqual(pick(rows, '_from n'), [
    [iso(3), 3],
    [iso(4), 4],
    [iso(5), 5],
  ]);
  t.deepEqual(pick(changes, 'event'), [['changed'], ['changed']]);
  t.deepEqual(warnings, [`the history before ${iso(3)} has been folded away (retain); the tables start there`]);
});

test('a poll reads only the records that it changed', async (t) => {
  const list = (n) => ({ n, item: Array.from({ length: 100 }, (_, id) => ({ id, n: id === 7 ? n : 0 })) });
  const { changeSets } = historyOf([1, 2, 3, 4].map(list), { keys: { item: 'id' } });
  let reads = 0;
  await tablesOf({ ...inMemory([NOTHING, ...changeSets]), namer: () => String(++reads) });
  t.is(reads, 100 + 3);
});

/** Each value of a document as `PATH=VALUE`. */
function leaves(value, path = []) {
  if (isFields(value) && (!path.length || Object.keys(value).length))
    return Object.entries(value).flatMap(([label, inner]) => leaves(inner, [...path, label]));
  const text = typeof value === 'object' && value !== null ? formatJson(value) : String(value);
  return [`${formatJson(path)}=${text}`];
}

const described = (list, values) => `${list}: ${values.toSorted().join(' ')}`;

/** The records of a document, found afresh. `isRecord` says where an object that is in no list is a record too. */
function recordsIn(document, isRecord) {
  const records = [];
  const outside = (value, path) => {
    const list = path.join('.');
    if (Array.isArray(value) || (path.length && isRecord(list))) {
      const members = Array.isArray(value) ? value : [value];
      records.push(...members.map((member) => described(path.length ? list : 'item', leaves(member))));
      return [];
    }
    if (!isFields(value) || !Object.keys(value).length) return leaves(value, path);
    return Object.entries(value).flatMap(([label, inner]) => outside(inner, [...path, label]));
  };
  const rest = outside(document, []);
  return [...records, ...(rest.length ? [described(null, rest)] : [])].sort();
}

const holdsAt = ({ _from, _until }, at) => (_from === null || _from <= at) && (_until === null || _until > at);

function recordsAt({ versions: rows, fields }, at) {
  const valuesOf = (row) =>
    fields
      .filter(({ name }) => row[name] !== null || JSON.parse(row._nulls ?? '[]').includes(name))
      .map(({ name, path }) => `${path}=${row[name]}`);
  return rows
    .filter((row) => holdsAt(row, at) && (row._list !== null || valuesOf(row).length))
    .map((row) => described(row._list, valuesOf(row)))
    .sort();
}

test("the versions at each polling time are the snapshot's records", (t) =>
  property(t, [versions], async (tt, documents) => {
    const { changeSets } = historyOf(documents);
    const tables = await exported(inMemory([NOTHING, ...changeSets]));
    for (const [i, document] of documents.entries()) {
      const at = iso(i + 1);
      const lists = tables.versions.filter((row) => holdsAt(row, at)).map(({ _list }) => _list);
      // A value may go on being a record where a list stood before, and nowhere else.
      const older = tables.records.filter(({ _first_seen }) => _first_seen < at).map(({ _list }) => _list);
      const earlier = documents
        .slice(0, i)
        .map((each) => formatJson(each))
        .join();
      const isRecord = (list) => lists.includes(list) && (older.includes(list) || earlier.includes('[]'));
      tt.deepEqual(recordsAt(tables, at), recordsIn(document, isRecord));
    }
  }));

const LINKED = '{a: &1 {b: &2 1, c: &4}, a: &4 {b: &5 2, c: &1, ab: &3 {b: &6 "x"}}, b: &7 {c: &3, b: &2}}';

test('in a graph with sharing and cycles, following the changes gives what reading each snapshot gives', (t) =>
  property(t, [random, fc.constantFrom(undefined, LINKED)], async (tt, next, initial) => {
    const { origin, changeSets } = graphHistory(next, 'integers', initial);
    // With these keys every object under the root is a record, so that none is one only for its past.
    const rules = { keys: { a: 'b', b: 'b', c: 'b', ab: 'b' } };
    const tables = await exported({ ...inMemory([origin, ...changeSets]), rules });
    const doem = new Doem(origin);
    tt.pass();
    for (const changeSet of changeSets) {
      doem.apply(changeSet);
      const { at } = changeSet;
      if (!isFields(toDocument(doem.root))) continue;
      const afresh = await exported({ ...inMemory([doem.asOrigin()]), rules });
      const objects = (all) => recordsAt(all, at).filter((text) => !/^(null:|\w+: \[\]=)/.test(text));
      tt.deepEqual(objects(tables), objects(afresh));
    }
  }));
