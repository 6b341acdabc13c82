// Properties of `watch: all` and of the backtest, on any documents.
import test from 'ava';
import fc from 'fast-check';
import { Mask } from '../../dist/diff/ignore.js';
import { toDocument } from '../../dist/oem/document.js';
import { formatJson } from '../../dist/oem/json.js';
import { Versions } from '../../dist/doem/versions.js';
import { findNoise } from '../../dist/noise/findings.js';
import { NOTHING } from '../../dist/oem/change.js';
import { ChorelQuery } from '../../dist/query/chorel/chorel.js';
import { compileShorthand } from '../../dist/query/chorel/shorthand.js';
import { guessShapes } from '../../dist/service/subscriptions/guess-shapes.js';
import { reshape, SHAPES } from '../../dist/sources/shapes.js';
import { document, historyOf, property, versions } from '../support/histories.js';

const settings = fc.constantFrom(
  { keys: {} },
  { keys: { item: ['id'], a: ['name'] } },
  { keys: {}, ordered: ['a', 'item'] },
);
const queries = new Map();
const anyChange = (rules) => {
  if (!queries.has(rules))
    queries.set(rules, new ChorelQuery(compileShorthand({ on: 'any' }, { ...rules, watch: 'all' })));
  return queries.get(rules);
};

test('a poll gives rows exactly if it changed something', (t) =>
  property(
    t,
    [versions, document, settings],
    (t, documents, last, rules) => {
      const { doem, changeSets } = historyOf([...documents, last], { ...rules, watch: 'all' });
      t.is(anyChange(rules).run(doem).length > 0, changeSets.at(-1).ops.length > 0);
    },
    1000,
  ));

test('the versions that are compared anew are those that were polled', (t) =>
  property(t, [versions], (t, documents) => {
    const stored = new Versions(NOTHING);
    for (const changeSet of historyOf(documents).changeSets) {
      stored.apply(changeSet);
      t.is(formatJson(stored.document), formatJson(toDocument(stored.doem.root)));
    }
    t.is(formatJson(stored.document), formatJson(documents.at(-1)));
  }));

const leavesOf = (value) =>
  typeof value === 'object' && value !== null ? Object.values(value).flatMap(leavesOf) : [formatJson(value)];

test('a shape loses no value, and to apply it twice is to apply it once', (t) =>
  property(
    t,
    [
      document,
      fc.constantFrom('db', 'a', '*', 'item.a'),
      fc.constantFrom(...SHAPES.filter((shape) => shape !== 'table')),
    ],
    (t, whole, path, shape) => {
      for (const shapes of [{ [path]: shape }, guessShapes(whole).shapes]) {
        const once = reshape(whole, shapes);
        const kept = new Set(leavesOf(once));
        if (!Object.values(shapes).includes('table'))
          t.deepEqual(
            leavesOf(whole).filter((leaf) => !kept.has(leaf)),
            [],
          );
        t.is(formatJson(reshape(once, shapes)), formatJson(once));
      }
    },
    1000,
  ));

test('what is found to be noise is hidden by its rule', (t) => {
  const stamp = fc.date({ min: new Date('2001-01-01'), max: new Date('2030-01-01'), noInvalidDate: true });
  const forms = [(date) => date.toISOString(), (date) => date.toUTCString(), (date) => date.toLocaleString('en-US')];
  return property(
    t,
    [
      fc.uniqueArray(stamp, { minLength: 2, maxLength: 5, selector: (date) => Math.floor(date / 1000) }),
      fc.constantFrom(...forms),
    ],
    (t, dates, write) => {
      const documents = dates.map((date) => ({ status: `Open (1+1). Updated: ${write(date)} [ok]` }));
      const { doem } = historyOf(documents);
      const mask = new Mask(findNoise(doem, doem.annotated.slice(1), new Mask([])).findings.map(({ rule }) => rule));
      for (const each of documents) t.deepEqual(mask.document(each), { status: 'Open (1+1). Updated: [ok]' });
    },
  );
});
