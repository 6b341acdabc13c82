import test from 'ava';
import fc from 'fast-check';
import { encodeInOem } from '../../dist/doem/encoding.js';
import { encodedHistory, infeasibility, originalSnapshot } from '../../dist/doem/properties.js';
import { snapshotAt } from '../../dist/doem/snapshot.js';
import { parseMssd } from '../../dist/moem/mssd.js';
import { toDocument } from '../../dist/oem/document.js';
import { formatSsd } from '../../dist/oem/ssd.js';
import { readHistoryFile, writeHistoryFile } from '../../dist/sources/history-file.js';
import { graphHistory, historyOf, property, random, versions } from '../support/histories.js';

const asSet = (ops) => ops.map((op) => op.map((part) => `${typeof part} ${String(part)}`).join()).sort();
const seeds = fc.noShrink(random);

test('history → DOEM → history is the identity', (t) =>
  property(t, [seeds], (t, next) => {
    const { origin, changeSets, doem } = graphHistory(next);
    const sets = (history) => history.filter(({ ops }) => ops.length).map(({ at, ops }) => [at, asSet(ops)]);
    t.deepEqual(asSet(originalSnapshot(doem).ops), asSet(origin.ops));
    t.deepEqual(sets(encodedHistory(doem)), sets(changeSets));
    t.is(infeasibility(doem), undefined);
  }));

test('annotations that no history gives are infeasible', (t) => {
  const tampered = (tamper) => {
    const { doem } = historyOf([{ a: { b: 1 } }, { a: { b: 2 } }, { a: {} }]);
    tamper(doem.root.arcs[0], doem.root.arcs[0].child.allArcs()[0]);
    return infeasibility(doem);
  };
  t.regex(
    tampered((a) => (a.annotations = [...a.annotations, { kind: 'add', at: Infinity }])),
    /already exists/,
  );
  t.regex(
    tampered((_, b) => b.child.updates.push({ at: Infinity, old: 2 })),
    /was deleted/,
  );
  t.regex(
    tampered((a) => (a.annotations = [])),
    /no object/,
  );
  t.regex(
    tampered((a) => (a.position = -1)),
    /annotations of/,
  );
});

test('a history file gives back the log that it was written from', async (t) => {
  await property(t, [versions], (t, documents) => {
    const { changeSets } = historyOf(documents);
    t.deepEqual(readHistoryFile([...writeHistoryFile(changeSets)], 'f').entries.slice(1), changeSets);
  });
  await property(
    t,
    [seeds],
    (t, next) => {
      const { origin, changeSets } = graphHistory(next);
      t.deepEqual(readHistoryFile([...writeHistoryFile([origin, ...changeSets])], 'f').entries, [
        origin,
        ...changeSets,
      ]);
    },
    50,
  );
});

test('an ssd-expression gives back the graph that it was written from', (t) =>
  property(
    t,
    [seeds],
    (t, next) => {
      const root = snapshotAt(graphHistory(next).doem.root, 6);
      t.is(
        formatSsd(parseMssd(formatSsd(root, { exact: true })).root, { exact: true }),
        formatSsd(root, { exact: true }),
      );
      t.is(formatSsd(parseMssd(formatSsd(root)).root), formatSsd(root));
    },
    100,
  ));

const START = '{"format": "qss-history/1", "initial": "&r {a: &1 5}"}';

test('the encoding is that of the paper', (t) => {
  const { doem } = readHistoryFile(
    [START, '{"at": 7, "ops": [["updNode", 1, 6]]}', '{"at": 8, "ops": [["remArc", "r", "a", 1]]}'],
    'f',
  );
  t.deepEqual(toDocument(encodeInOem(doem).oem.root), {
    '&val': { $ref: '&r' },
    '&a-history': { '&target': { '&val': 6, '&upd': { '&time': 7, '&ov': 5, '&nv': 6 } }, '&rem': 8 },
  });
});

const faults = [
  [['{"format": "qss-history/2"}'], /^f:1: this qss reads the format "qss-history\/1"/],
  [['{"format": "qss-history/1", "initial": "{a: &x}"}'], /^f:1: .*1:5: &x is never given a value/],
  [[START, '{"at": 1, "ops": [}'], /^f:2:19: not valid JSON/],
  [[START, '{"at": 1, "opts": []}'], /^f:2: unknown key "opts"; did you mean "ops"/],
  [[START, '{"at": 1, "ops": [["updNod", "1", 2]]}'], /did you mean "updNode"/],
  [[START, '{"at": 1, "ops": [["updNode", "1", [2]]]}'], /should read \["updNode", ID, VALUE\]/],
  [[START, '', '{"at": 2, "ops": []}', '{"at": 2, "ops": []}'], /^f:4: times must increase/],
  [[START, '{"at": 2, "ops": []}', '{"at": "2025-01-01", "ops": []}'], /should be an integer/],
  [[START, '{"at": 1, "ops": [["remArc", "r", "b", "1"]]}'], /remArc\(r, "b", 1\) is not valid/],
  [[START, '{"at": 1, "ops": [], "layout": [["r", [], [0, 2]]]}'], /layout of r/],
  [[START, '{"change": "x", "id": "c", "on": "r", "of": ["b"]}'], /no earlier line has the id "b"/],
];
for (const [lines, message] of faults) {
  test(`a history file is refused: ${message.source}`, (t) =>
    void t.throws(() => readHistoryFile(lines, 'f'), { message }));
}
