import test from 'ava';
import fc from 'fast-check';
import { diffGraph } from '../../dist/diff/graph.js';
import { Doem } from '../../dist/doem/doem.js';
import { snapshotAt } from '../../dist/doem/snapshot.js';
import { period } from '../../dist/moem/context.js';
import { Moem } from '../../dist/moem/moem.js';
import { formatMssd, parseMssd } from '../../dist/moem/mssd.js';
import { reduce } from '../../dist/moem/reduction.js';
import { flawsOf } from '../../dist/moem/validity.js';
import { NOTHING, originOf } from '../../dist/oem/change.js';
import { toDocument } from '../../dist/oem/document.js';
import { formatJson } from '../../dist/oem/json.js';
import { formatSsd } from '../../dist/oem/ssd.js';
import { checkEdit } from '../../dist/oem/validity.js';
import { C } from '../../dist/oem/value.js';
import { MqlQuery } from '../../dist/query/mql/mql.js';
import { readHistoryFile, writeHistoryFile } from '../../dist/sources/history-file.js';
import { graphHistory, historyOf, moemOf, property, random, versions } from '../support/histories.js';
import { day } from '../support/workspace.js';

const graphOf = (text) => {
  const { root, dimensions, clock } = parseMssd(text);
  return new Moem({ ...originOf(root, clock), dimensions });
};

test('at every time, the MOEM reduced to it is the DOEM snapshot: on graphs', (t) =>
  property(t, [fc.noShrink(random)], (t, next) => {
    const { origin, changeSets, doem } = graphHistory(next);
    const moem = moemOf(changeSets, origin);
    for (let time = 1; time < 10; time++) {
      t.is(
        formatSsd(reduce(moem, period(time, time)), { exact: true }),
        formatSsd(snapshotAt(doem.root, time), { exact: true }),
      );
    }
  }));

test('at every time, the MOEM reduced to it is the DOEM snapshot: on documents', (t) =>
  property(t, [versions], (t, documents) => {
    const moem = moemOf(historyOf(documents).changeSets);
    t.is(
      formatJson(documents.map((_, i) => toDocument(reduce(moem, period(day(i + 1), day(i + 1)))))),
      formatJson(documents),
    );
  }));

test('the whole history, written as an mssd-expression and read again, has the same reductions', (t) =>
  property(
    t,
    [fc.noShrink(random)],
    (t, next) => {
      const { origin, changeSets, doem } = graphHistory(next);
      const again = graphOf(formatMssd({ root: reduce(moemOf(changeSets, origin), true) }));
      const leaves = (root) =>
        formatSsd(root)
          .match(/\w+: (&\w+ )?("\w+"|\d+|null)/g)
          ?.map((leaf) => leaf.replace(/&\w+ /, ''));
      for (const time of [1, 4, 9])
        t.deepEqual(leaves(reduce(again, period(time, time))), leaves(snapshotAt(doem.root, time)));
    },
    60,
  ));

/** A list of records that gains one, and may lose one, at each poll. */
function growing(size, polls, rolling) {
  const record = (id) => [
    ['creNode', 2 * id + 1, C],
    ['addArc', 0, 'item', 2 * id + 1],
    ['creNode', 2 * id + 2, id],
    ['addArc', 2 * id + 1, 'n', 2 * id + 2],
  ];
  const first = { at: 0, ops: Array.from({ length: size }, (_, id) => record(id)).flat(), layouts: [] };
  const later = Array.from({ length: polls }, (_, i) => ({
    at: i + 1,
    ops: [
      ...record(size + i),
      ...(rolling
        ? [
            ['remArc', 0, 'item', 2 * i + 1],
            ['updNode', 2 * (i + size - 1) + 2, -1],
          ]
        : []),
    ],
    layouts: [],
  }));
  return moemOf([first, ...later], { ...NOTHING, clock: 'integers' });
}

test('facets share their edges', (t) => {
  const moem = growing(10_000, 1000);
  const edges = [...moem.allObjects()].reduce((sum, object) => sum + object.incoming.length, 0);
  const order = moem.root.rearrangements.reduce((sum, { pieces }) => sum + pieces.length, 0);
  t.deepEqual([moem.root.facets.length, edges, order], [1002, 22_000, 1000]);
  t.is(reduce(moem, period(500, 500)).arcs.length, 10_500);
});

test('a filter pinned to the last two polls does the same work however long the history is', (t) => {
  const work = (polls, earlier) => {
    let looks = 0;
    const query = new MqlQuery(
      `select was: A, is: B from db.item <P>, ${earlier}<P>.n A, [d=t[0]]<P>.n B where B < A and A >= ${398 + polls}`,
    );
    const rows = query.run(growing(400, polls, true), {
      limits: { time: { allowed: Infinity, clock: () => looks++ } },
    });
    t.deepEqual(rows, [{ was: 398 + polls, is: -1 }]);
    return looks;
  };
  t.is(work(2000, '[d=t[-1]]'), work(20, '[d=t[-1]]'));
  t.true(work(2000, '') > work(20, ''));
});

const CYCLE = `dimension lang in {en,fr,gr}
  {a: <[lang in {en,fr}]: &x {next: <[lang!=en]: &y {back: &x, leaf: 1}, [lang=en]: {}>}>, b: <[lang=gr]: &y>, loop: &z {self: &z}}`;

test('inherited context and coverage are least fixed points', (t) => {
  const moem = graphOf(CYCLE);
  const of = (property, id) =>
    moem.space.format(moem.coverage[property]([...moem.allObjects()].find((object) => object.id === id)));
  t.deepEqual(
    ['x', 'y'].map((id) => of('inherited', id)),
    ['[]', '[lang in {fr,gr}]'],
  );
  t.deepEqual(
    ['x', 'z'].map((id) => of('covered', id)),
    ['[]', '[-]'],
  );
});

test('reduction to a world, and partial reduction', (t) => {
  const moem = graphOf(CYCLE);
  t.deepEqual(toDocument(reduce(moem, moem.space.read('[lang=en]'))), { a: { next: {} } });
  t.is(
    formatSsd(reduce(moem, moem.space.read('[lang!=gr]'))),
    '{a: &x {next: <[lang=fr]: {back: &x, leaf: 1}, [lang=en]: {}>}}',
  );
});

test('flaws are named with their paths', (t) => {
  const flaws = (text) =>
    flawsOf(graphOf(`dimension a in {x,y} dimension b in {x,y} ${text}`)).map(({ message }) => message);
  t.deepEqual(flaws('{p: <[a=x]: 1, [b=x]: 2>}'), [
    'p is not context-deterministic: two of its facets hold under [a=x, b=x]',
  ]);
  t.deepEqual(flaws('{p: <[a=x]: {q: <[a=y]: 1>}>}'), [
    'the edge p::[a=x].q is invalid: it holds under [a=x], and none of its facets does',
    'p::[a=x].q::[a=y] holds under no world',
  ]);
  t.deepEqual(flaws('{p: <[a=x]: &1 1, [b=x]: &1>}'), []);
});

test('a wrong mssd-expression is shown where it is wrong', (t) => {
  t.throws(() => parseMssd('dimension a in {x}\n{p: <[a=z]: 1>}'), { message: /2:9: "z" is not a value of a/ });
  t.throws(() => parseMssd('{p: <[a=]: 1>}'), { message: /1:9: unexpected "]"/ });
  t.throws(() => parseMssd('dimension d in {x} 1'), { message: /d is time/ });
});

test('the diff of any two graphs is valid, and gives the second', (t) =>
  property(t, [fc.noShrink(random), fc.noShrink(random)], (t, first, second) => {
    const [{ doem }, next] = [graphHistory(first), snapshotAt(graphHistory(second).doem.root, 7)];
    const [canonical, edit] = [
      (root) => formatSsd(parseMssd(formatSsd(root)).root).replace(/&\w+/g, '&'),
      diffGraph(doem, next),
    ];
    checkEdit(doem, edit);
    doem.apply({ at: 20, ...edit });
    t.is(canonical(doem.root).replace(/\s/g, ''), canonical(next).replace(/\s/g, ''));
    t.deepEqual(diffGraph(doem, next).ops, []);
  }));

test('the seven operations of MOEM are read, checked and written', (t) => {
  const start =
    '{"format":"qss-history/1","initial":"dimension lang in {en,gr} &r {a: &m <[lang=en]: &1 1, [lang=gr]: &2 2>}"}';
  const ops = [
    ['createMNode', 'n'],
    ['createCNode', '3', 3],
    ['addCEdge', 'n', '[lang=gr]', '3'],
    ['addEEdge', 'r', 'b', 'n'],
    ['updateCNode', '1', 5],
    ['remCEdge', 'm', '[lang=gr]', '2'],
  ];
  const lines = [start, JSON.stringify({ at: 1, ops }), '{"at":2,"ops":[["remEEdge","r","a","m"]]}'];
  t.deepEqual([...writeHistoryFile(readHistoryFile(lines, 'f').entries)], lines);
  const refused = (op, message) =>
    t.throws(() => readHistoryFile([start, JSON.stringify({ at: 1, ops: [op] })], 'f'), { message });
  refused(['addEEdge', 'm', 'x', '1'], /addEEdge is not valid for m, which is a multidimensional node/);
  refused(['addCEdge', 'r', '[]', '1'], /which is no multidimensional node/);
  refused(['remCEdge', 'm', '[lang=gr]', '1'], /remCEdge\(m, .*does not exist/);
  t.notThrows(() => readHistoryFile([start, '{"at":1,"ops":[["remCEdge","m","[lang!=en]","2"]]}'], 'f'));
  t.true(new Doem(readHistoryFile([start], 'f').entries[0]).node('m').shape === 'facets');
});
