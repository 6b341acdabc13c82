import test from 'ava';
import { diff } from '../../dist/diff/diff.js';
import { Doem } from '../../dist/doem/doem.js';
import { lastSeen, snapshotAt } from '../../dist/doem/snapshot.js';
import { originOf } from '../../dist/oem/change.js';
import { toDocument } from '../../dist/oem/document.js';
import { checkEdit } from '../../dist/oem/validity.js';
import { C } from '../../dist/oem/value.js';
import { decodeEntry, encodeEntry } from '../../dist/store/codec.js';
import { historyOf, property, versions } from '../support/histories.js';

const edit = (...ops) => ({ ops, layouts: [] });

/** Two shops that share a car park, which points back at the first. */
function town() {
  const nodes = Object.entries({ root: C, s1: C, s2: C, park: C, price: 10 }).map(([id, value]) => [
    'creNode',
    id,
    value,
  ]);
  const arcs = ['root shop s1', 'root shop s2', 's1 price price', 's1 park park', 's2 park park', 'park near s1'];
  return new Doem({
    root: 'root',
    clock: 'integers',
    ...edit(...nodes, ...arcs.map((arc) => ['addArc', ...arc.split(' ')])),
  });
}

function change(doem, at, ...ops) {
  checkEdit(doem, edit(...ops));
  doem.apply({ at, ...edit(...ops) });
}

test('each operation leaves its annotation', (t) => {
  const doem = town();
  change(doem, 1, ['addArc', 's2', 'name', 'n'], ['updNode', 'price', 20], ['creNode', 'n', 'Janta']);
  change(doem, 2, ['remArc', 's2', 'park', 'park']);
  change(doem, 3, ['addArc', 's2', 'park', 'park']);
  t.is(doem.node('n').created, 1);
  t.deepEqual(doem.node('price').updates, [{ at: 1, old: 10 }]);
  t.deepEqual(
    doem.node('s2').arcs.map(({ label, annotations }) => [label, annotations.map(({ kind, at }) => `${kind}(${at})`)]),
    [
      ['name', ['add(1)']],
      ['park', ['rem(2)', 'add(3)']],
    ],
  );
  const labelsAt = (time) => snapshotAt(doem.node('s2'), time).arcs.map(({ label }) => label);
  t.deepEqual([0, 1, 2, 3].map(labelsAt), [['park'], ['park', 'name'], ['name'], ['name', 'park']]);
});

test('a shared object is repeated when printed, and a cycle ends in a reference', (t) => {
  t.deepEqual(toDocument(town().node('s2')), { park: { near: { price: 10, park: { $ref: '&park' } } } });
});

test('an object lasts while any path reaches it', (t) => {
  const doem = town();
  change(doem, 5, ['remArc', 'root', 'shop', 's1']);
  t.is(lastSeen(doem.node('price'), doem.root), Infinity);
  change(doem, 9, ['remArc', 'root', 'shop', 's2']);
  t.is(lastSeen(doem.node('price'), doem.root), 8);
  t.throws(() => change(doem, 10, ['updNode', 'price', 1]), { message: /price was deleted/ });
});

test('a graph can be diffed against a document', (t) => {
  const doem = town();
  const next = { shop: [{ price: 11, park: {} }, { park: { near: 1 } }] };
  const { ops, layouts } = diff(doem, next);
  checkEdit(doem, { ops, layouts });
  doem.apply({ at: 1, ops, layouts });
  t.deepEqual(toDocument(doem.root), next);
});

const invalid = [
  [/not new/, ['creNode', 's1', 1]],
  [/no object x/, ['updNode', 'x', 1]],
  [/updNode\(s1, 5\).*still has subobjects/, ['updNode', 's1', 5]],
  [/updated twice/, ['updNode', 'price', 1], ['updNode', 'price', 2]],
  [/price is atomic/, ['addArc', 'price', 'a', 's1']],
  [/already exists/, ['addArc', 'root', 'shop', 's1']],
  [/does not exist/, ['remArc', 'root', 'shop', 'park']],
  [/both added and removed/, ['remArc', 'root', 'shop', 's1'], ['addArc', 'root', 'shop', 's1']],
];
for (const [message, ...ops] of invalid) {
  test(`a change set is refused: ${message.source}`, (t) =>
    void t.throws(() => checkEdit(town(), edit(...ops)), { message }));
}

test('a change set is valid if some order of it is', (t) => {
  const doem = town();
  change(
    doem,
    1,
    ['updNode', 's2', 'closed'],
    ['remArc', 's2', 'park', 'park'],
    ['addArc', 'price', 'net', 'n'],
    ['updNode', 'price', C],
    ['creNode', 'n', 8],
  );
  t.like(toDocument(doem.root), { shop: [{ price: { net: 8 } }, 'closed'] });
});

test('a history goes on from a stored checkpoint exactly as from its beginning, dormant records and all', (t) =>
  property(t, [versions], (t, documents) => {
    const { changeSets, doem: whole } = historyOf(documents);
    const running = new Doem();
    for (const [i, changeSet] of changeSets.entries()) {
      running.apply(changeSet);
      const stored = () => new Doem(decodeEntry(JSON.parse(JSON.stringify(encodeEntry(running.checkpoint())))));
      const resumed = stored();
      for (const later of changeSets.slice(i + 1)) resumed.apply(later);
      t.deepEqual(originOf(new Doem(resumed.checkpoint()).root), originOf(whole.root));
      t.deepEqual(diff(stored(), documents.at(-1)), diff(running, documents.at(-1)));
    }
  }));
