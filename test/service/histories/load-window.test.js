import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { cachedHistory } from '../../../dist/browse/browsed-history.js';
import { fold } from '../../../dist/doem/log.js';
import { leadsToRemovedLater } from '../../../dist/doem/skip.js';
import { lastSeen, snapshotAt, updatesOf } from '../../../dist/doem/snapshot.js';
import { NOTHING, originOf } from '../../../dist/oem/change.js';
import { checkEdit } from '../../../dist/oem/validity.js';
import { viewsOfWindow } from '../../../dist/service/histories/load-window.js';
import { inMemory } from '../../../dist/service/histories/open-history.js';
import { differenceById } from '../../../dist/doem/difference.js';
import { parseQuery } from '../../../dist/query/languages.js';
import { rowsOf } from '../../../dist/query/query.js';
import { DOEM_ONLY, Views } from '../../../dist/query/views.js';
import { LowdbStore } from '../../../dist/store/lowdb.js';
import { document, graphHistory, historyOf, mutate, property, random } from '../../support/histories.js';
import { readerOf, readerOver, storeEntries, textUpdates } from '../../support/long-log.js';
import { day, iso, workspace } from '../../support/workspace.js';

/** An object as it is or last was, with its annotations within the window and those of its arcs. */
function describe(node, from, to) {
  const within = ({ at }) => at >= from && at <= to;
  const arcs = node.allArcs().map((arc) => [arc.label, arc.child.id, arc.annotations.filter(within)]);
  return {
    now: originOf(node),
    created: within({ at: node.created }) && node.created,
    updates: updatesOf(node).filter(within),
    arcs: arcs.filter(([, , annotations]) => annotations.length).sort((a, b) => a[1] - b[1]),
  };
}

function checkAgainstWhole(t, doem, whole, from, to) {
  t.deepEqual(originOf(doem.root), originOf(whole.root));
  for (const kind of ['all', 'root', 'lists']) t.deepEqual([...doem.vocabulary[kind]], [...whole.vocabulary[kind]]);
  t.is(doem.nextId, whole.nextId);
  t.deepEqual(
    doem.times.filter((time) => time >= from),
    [...whole.times.filter((time) => time >= from && time <= to), whole.times.at(-1)],
  );
  for (const time of [from, to])
    t.deepEqual(originOf(snapshotAt(doem.root, time)), originOf(snapshotAt(whole.root, time)));
  const isRemovedLater = (node) => lastSeen(node, whole.root) >= to && lastSeen(node, whole.root) < Infinity;
  for (const node of whole.allNodes())
    if (!isRemovedLater(node) && lastSeen(node, whole.root) >= from - 1)
      t.deepEqual(describe(doem.node(node.id), from, to), describe(node, from, to));
  const added = whole.annotated.flatMap(({ at, add }) => (at >= from && at <= to ? add : []));
  t.is(
    leadsToRemovedLater(doem, 'added', from, to),
    added.some(({ child }) => isRemovedLater(child)),
  );
  t.is(
    leadsToRemovedLater(doem, 'present', from, to),
    [...whole.allNodes()].some((node) => !(node.created > to) && isRemovedLater(node)),
  );
}

const longVersions = fc.tuple(fc.array(document, { minLength: 2, maxLength: 6 }), random).map(([item, next]) => {
  const all = [{ item }];
  // Half of the records stay as they are at each poll, so that some live through the whole history.
  const nextVersion = ({ item }) => ({ item: item.map((each) => (next() < 0.5 ? each : mutate(each, next))) });
  while (all.length < 10) {
    const version = nextVersion(all.at(-1));
    if (next() < 0.3) version.item.splice(next() * 6, next() * 2, { id: all.length, a: [1, { b: 2 }] });
    if (next() < 0.2) version.item.reverse();
    all.push(version);
  }
  return all;
});

test('a window and the present snapshot agree with the whole log', (t) =>
  property(t, [longVersions, fc.integer({ min: 0, max: 6 }), fc.nat(3)], async (t, documents, first, length) => {
    const { changeSets, doem: whole } = historyOf(documents);
    const [from, to] = [day(first), day(first + length)];
    const views = await viewsOfWindow(readerOver(changeSets), ([time]) => time < from, to);
    checkAgainstWhole(t, views.doem, whole, from, to);

    const past = fold({ entries: changeSets }, to);
    t.notThrows(() => checkEdit(past, differenceById(past, whole)));

    const window = `where T >= ${iso(first)} and T <= ${iso(first + length)}`;
    const queries = [
      `select P, T, OV, NV from db.item P, P.#.%<upd at T from OV to NV> ${window}`,
      `select X, T from db.#.%<cre at T> X ${window}`,
      `select X, T from db.#.<rem at T>% X ${window}`,
      ...(leadsToRemovedLater(views.doem, 'added', from, to) ? [] : [`select X, T from db.#.<add at T>% X ${window}`]),
    ];
    const all = new Views();
    for (const changeSet of changeSets) all.apply(changeSet);
    for (const query of queries.map((text) => parseQuery(text, { lang: 'chorel' })))
      t.deepEqual(rowsOf(query, views, {}), rowsOf(query, all, {}), query.text);
  }));

test('a history of arbitrary operations gives an exact window or none', (t) =>
  property(t, [random, fc.constantFrom(2, 3, 5)], async (t, next, to) => {
    const { origin, changeSets, doem } = graphHistory(next, 'integers', '{a: &1 {b: &2 1, c: &3 {}}, b: &4 2}');
    const views = await viewsOfWindow(readerOver(changeSets, origin), () => false, to);
    if (!views) return t.false(doem.isTree);
    t.deepEqual(originOf(views.doem.root), originOf(doem.root));
    t.deepEqual(originOf(snapshotAt(views.doem.root, to)), originOf(snapshotAt(doem.root, to)));
  }));

test('an object that has moved, and dimensions, give no window', async (t) => {
  const [first, second, third, last] = textUpdates(4, 1);
  const ops = [
    ['remArc', 0, 'text1', 1],
    ['addArc', 0, 'other', 1],
  ];
  const windowWith = (more) => viewsOfWindow(readerOver([first, second, { ...third, ...more }, last]), () => true, 20);
  t.truthy(await windowWith({}));
  t.is(await windowWith({ ops }), undefined);
  t.is(await windowWith({ dimensions: [{ name: 'lang', values: ['en'] }] }), undefined);
});

test('a stored window needs no segment between it and the newest checkpoint', async (t) => {
  const { dir } = workspace(t);
  const store = new LowdbStore(dir);
  const entries = textUpdates(302);
  const whole = await storeEntries(store, entries, { perCommit: 4 });
  const history = readerOf(store);
  const load = (reader, from, to) => viewsOfWindow(reader, ([time]) => time < from, to);
  for (const to of [2990, 3020, Infinity]) t.is(await load(history, 2900, to), undefined);
  t.is(await load({ ...history, cachedViews: t.fail, isCached: true }, 700, 800), undefined);
  t.is(await load({ ...history, foldedUntil: 900 }, 700, 800), undefined);
  t.is(await load(inMemory([NOTHING, ...entries]), 700, 800), undefined);

  for (const file of readdirSync(join(dir, 'a')))
    if (/^segment/.test(file) && !/-0000(17|18|19|20|21)-/.test(file)) rmSync(join(dir, 'a', file));
  checkAgainstWhole(t, (await load(history, 700, 800)).doem, whole, 700, 800);
});

test('the API loads only the window of a history that it has not cached', async (t) => {
  const runtime = workspace(t).open();
  const whole = await storeEntries(runtime.store, textUpdates(302), { perCommit: 4 });
  const load = async () => viewsOfWindow(await cachedHistory(runtime, 'a'), ([time]) => time < 700, 800);
  checkAgainstWhole(t, (await load()).doem, whole, 700, 800);
  await (await cachedHistory(runtime, 'a')).cachedViews(DOEM_ONLY);
  t.is(await load(), undefined);
});

test('a short log beside a large snapshot gives no window', async (t) => {
  const store = new LowdbStore(workspace(t).dir);
  const item = Array.from({ length: 5000 }, (_, id) => ({ id, price: 1 }));
  const documents = Array.from({ length: 6 }, (_, n) => ({ item, text: `${n}`.repeat(40_000) }));
  await storeEntries(store, historyOf(documents).changeSets);
  t.is(await viewsOfWindow(readerOf(store), () => true, day(2)), undefined);
});
