import fc from 'fast-check';
import { diff } from '../../dist/diff/diff.js';
import { Doem } from '../../dist/doem/doem.js';
import { Moem } from '../../dist/moem/moem.js';
import { parseMssd } from '../../dist/moem/mssd.js';
import { countChanges, NOTHING, originOf } from '../../dist/oem/change.js';
import { RequestError } from '../../dist/oem/errors.js';
import { checkEdit } from '../../dist/oem/validity.js';
import { C } from '../../dist/oem/value.js';
import { day } from './workspace.js';

/** Polls the documents, a day apart. Every change set is checked to be valid. */
export function historyOf(documents, rules = {}) {
  const doem = new Doem();
  let inferred;
  const changeSets = documents.map((document, i) => {
    const { inferred: learnt, ...edit } = diff(doem, document, rules, inferred);
    inferred = learnt;
    checkEdit(doem, edit);
    const changeSet = { at: day(i + 1), ...edit };
    doem.apply(changeSet);
    return changeSet;
  });
  return { doem, changeSets, inferred };
}

/** The operations of the last poll, by kind, without the zeros. */
export function lastChanges(documents, rules) {
  const counts = countChanges(historyOf(documents, rules).changeSets.at(-1));
  return Object.fromEntries(Object.entries(counts).filter(([, count]) => count));
}

/** Runs a seeded property with ava's assertions inside it. */
export async function property(t, arbitraries, check, numRuns = 300) {
  const run = async (...values) => {
    const attempt = await t.try((tt) => check(tt, ...values));
    if (attempt.passed) return attempt.discard();
    attempt.discard();
    throw new Error(
      attempt.errors.map((e) => `${e.message} ${e.formattedDetails?.map((d) => d.formatted).join('\n')}`).join('\n'),
    );
  };
  await t.notThrowsAsync(
    fc.assert(fc.asyncProperty(...arbitraries, run), { seed: 1997, numRuns, includeErrorInReport: true }),
  );
}

// Few labels and values, so that two documents have much in common.
const label = fc.constantFrom('a', 'b', 'id', 'name', 'item', '_text', '', '__proto__');
export const atom = fc.constantFrom(0, 1, 2, 2.5, 'x', 'y', '1', '', true, null, 2n ** 70n);
const fields = (value) => fc.array(fc.tuple(label, value), { maxLength: 4 }).map(Object.fromEntries);
export const { document } = fc.letrec((tie) => ({
  document: fc.oneof({ maxDepth: 4 }, atom, fields(tie('document')), fc.array(tie('document'), { maxLength: 5 })),
}));

/** The document after a few small edits anywhere in it. `random` gives numbers from 0 up to 1. */
export function mutate(value, random) {
  if (random() < 0.08) return [0, 1, 'x', 'y', null, { a: 1 }, [1, { id: 2 }]][Math.floor(random() * 7)];
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value)
    .filter(() => random() > 0.12)
    .map(([key, member]) => [key, mutate(member, random)]);
  if (random() < 0.25)
    entries.splice(random() * entries.length, 0, [
      'ab'[Math.floor(random() * 2)],
      { id: Math.floor(random() * 4), a: 1 },
    ]);
  if (random() < 0.2) entries.reverse();
  return Array.isArray(value) ? entries.map(([, member]) => member) : Object.fromEntries(entries);
}

export const random = fc.integer({ min: 1, max: 2 ** 30 }).map((seed) => {
  let state = seed;
  return Object.assign(() => (state = (state * 48271) % 2147483647) / 2147483647, {
    toString: () => `random(${seed})`,
  });
});

/** Versions of one document. */
export const versions = fc
  .tuple(fields(document), random, fc.integer({ min: 1, max: 5 }))
  .map(([first, next, count]) => {
    const all = [first];
    while (all.length <= count) all.push(mutate(all.at(-1), next));
    return all;
  });

const CYCLIC = '{a: &1 {b: &2 1, c: &3 "x", a: &4 {b: &5 2, c: &1}}, a: &6 {b: &7 "2", c: &3, b: &8 {}}, b: &9 null}';

/**
 * A valid history of a graph with shared objects, cycles, arcs that come back and objects that change their kind. Random
 * operations are tried, and kept where they leave the change set valid.
 */
export function graphHistory(next, clock = 'integers', initial = CYCLIC) {
  const pick = (list) => list[Math.floor(next() * list.length)];
  const origin = originOf(parseMssd(initial).root, clock);
  const doem = new Doem(origin);
  let fresh = 10;
  const changeSets = [2, 3, 5, 6, 8].map((n) => {
    let ops = [];
    for (let attempt = 0; attempt < 8; attempt++) {
      const nodes = [...doem.allNodes()];
      const [node, arc] = [pick(nodes), pick(nodes.flatMap((each) => each.allArcs()))];
      const [label, value] = [pick(['a', 'b', 'c', 'ab']), pick([1, 2, 3, 'x', '2', null, C, C])];
      const more = pick([
        [['updNode', node.id, value]],
        [['updNode', node.id, value]],
        [
          ['creNode', ++fresh, value],
          ['addArc', node.id, label, fresh],
        ],
        [['addArc', node.id, label, pick(nodes).id]],
        [[arc.present ? 'remArc' : 'addArc', arc.parent.id, arc.label, arc.child.id]],
      ]);
      try {
        checkEdit(doem, { ops: [...ops, ...more], layouts: [] });
        ops = [...ops, ...more];
      } catch (error) {
        if (!(error instanceof RequestError)) throw error;
      }
    }
    const changeSet = { at: clock === 'dates' ? day(n) : n, ops, layouts: [] };
    doem.apply(changeSet);
    return changeSet;
  });
  return { origin, changeSets, doem };
}

export function moemOf(changeSets, origin = NOTHING) {
  const moem = new Moem(origin);
  for (const changeSet of changeSets) moem.apply(changeSet);
  return moem;
}

/** Commits each document to the store's history "a" as a poll, with the state that `stateOf` gives for its change set. */
export async function storeVersions(store, documents, stateOf) {
  const { changeSets } = historyOf(documents);
  const doem = new Doem();
  for (const changeSet of changeSets) {
    const transaction = await store.begin('a');
    doem.apply(changeSet);
    await transaction.append(changeSet, () => doem.checkpoint());
    await transaction.commit(() => stateOf(changeSet));
  }
  return { changeSets, doem };
}
