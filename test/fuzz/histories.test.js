import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { formatMssd, parseMssd } from '../../dist/moem/mssd.js';
import { NOTHING } from '../../dist/oem/change.js';
import { readHistoryFile, writeHistoryFile } from '../../dist/sources/history-file.js';
import { decodeEntry, encodeEntry, isStoredComplexChange, storedTimeOf } from '../../dist/store/codec.js';
import { graphHistory, historyOf, random, versions } from '../support/histories.js';
import { runsOf, survives, textsLike, valuesLike } from './fuzzing.js';
import { QUERY_CASES, RECORDS, SSD } from './samples.js';

const polled = historyOf([RECORDS, { items: RECORDS.items.toReversed(), big: 2n ** 70n }]);
const FILES = [
  ...QUERY_CASES.flatMap(({ history }) => (history ? [history] : [])),
  [...writeHistoryFile(historyOf([{ a: [1, 2] }, { a: [2, 1, 3] }]).changeSets)].map((line) => JSON.parse(line)),
];
const linesOf = (file) => [file].flat().map((line) => JSON.stringify(line));
const throughJson = (entry) => JSON.parse(JSON.stringify(encodeEntry(entry)));

test.serial('an mssd-expression that is read is written so that it reads the same', (t) =>
  survives(t, textsLike(SSD), 1500, (text) => {
    const written = formatMssd(parseMssd(text), { exact: true });
    assert.doesNotThrow(() => assert.equal(formatMssd(parseMssd(written), { exact: true }), written));
    return written;
  }),
);

function readAndWrite(lines) {
  return [...writeHistoryFile(readHistoryFile(lines, 'a.jsonl').entries)];
}

test.serial('a history file with damaged text is read or refused', (t) =>
  survives(t, textsLike(FILES.map((file) => linesOf(file).join('\n'))), 600, (text) => readAndWrite(text.split('\n'))),
);

test.serial('a history file with values of any type is read or refused', (t) =>
  survives(t, valuesLike(FILES), 600, (file) => readAndWrite(linesOf(file))),
);

test.serial("the store's codec gives back every entry", (t) => {
  const ofPolls = versions.map((documents) => {
    const { changeSets, doem } = historyOf(documents);
    return [NOTHING, ...changeSets, doem.checkpoint()];
  });
  const ofGraphs = random.map((next) => {
    const { origin, changeSets, doem } = graphHistory(next);
    return [origin, ...changeSets, doem.checkpoint()];
  });
  const defined = (entry) => Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== undefined));
  const roundTrip = (entries) => {
    for (const entry of entries) {
      const decoded = decodeEntry(throughJson(entry));
      assert.deepEqual(decoded.ops, entry.ops);
      assert.equal(JSON.stringify(defined({ ...decoded, ops: 0 })), JSON.stringify(defined({ ...entry, ops: 0 })));
    }
  };
  t.notThrows(() => fc.assert(fc.property(fc.oneof(ofPolls, ofGraphs), roundTrip), runsOf(200)));
});

test.serial('a stored entry with values of any type is decoded or found damaged', (t) => {
  const entries = [
    ...FILES.flatMap((file) => readHistoryFile(linesOf(file), 'a.jsonl').entries),
    ...polled.changeSets,
    polled.doem.checkpoint(),
  ];
  return survives(t, valuesLike(entries.map(throughJson)), 2000, (stored) => {
    storedTimeOf(stored);
    isStoredComplexChange(stored);
    const entry = decodeEntry(stored);
    assert.deepEqual(decodeEntry(throughJson(entry)).ops, entry.ops);
    return entry;
  });
});
