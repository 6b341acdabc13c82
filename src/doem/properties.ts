// What can be derived from the annotations alone: section 3.2 of the DOEM paper.
import type { ChangeSet, Operation, Origin } from '../oem/change.js';
import { RequestError } from '../oem/errors.js';
import { formatJson } from '../oem/json.js';
import { appendTo } from '../oem/multimap.js';
import type { Time } from '../oem/time.js';
import { checkEdit } from '../oem/validity.js';
import { C, type Value } from '../oem/value.js';
import { Doem } from './doem.js';
import type { DoemNode } from './node.js';

function firstValue(node: DoemNode): Value {
  const first = node.updates?.[0];
  return first ? first.old : node.value;
}

/** O0(D): the objects with no `cre`, and the arcs whose first annotation, if they have any, is `rem`. */
export function originalSnapshot(doem: Doem): Origin {
  const ops = [...doem.allNodes()]
    .filter((node) => node.created === undefined)
    .flatMap((node): Operation[] => [
      ['creNode', node.id, firstValue(node)],
      ...node
        .allArcs()
        .filter(({ annotations }) => annotations[0]?.kind !== 'add')
        .map((arc): Operation => ['addArc', node.id, arc.label, arc.child.id]),
    ]);
  return { root: doem.root.id, clock: doem.clock, ops, layouts: [] };
}

/** H(D): an operation for each annotation. Order, list shape and polls that changed nothing are no part of it. */
export function encodedHistory(doem: Doem): ChangeSet[] {
  const byTime = new Map<Time, Operation[]>();
  const note = (at: Time, op: Operation): void => appendTo(byTime, at, op);
  for (const node of doem.allNodes()) {
    if (node.created !== undefined) note(node.created, ['creNode', node.id, firstValue(node)]);
    node.updates?.forEach(({ at }, i, all) => {
      const next = all[i + 1];
      note(at, ['updNode', node.id, next ? next.old : node.value]);
    });
    for (const { label, child, annotations } of node.allArcs()) {
      for (const { kind, at } of annotations)
        note(at, [kind === 'add' ? 'addArc' : 'remArc', node.id, label, child.id]);
    }
  }
  return [...byTime].sort(([a], [b]) => a - b).map(([at, ops]) => ({ at, ops, layouts: [] }));
}

/**
 * A text for comparing objects, which holds all of an object's annotations and arcs and ignores the order of the arcs.
 */
function signature(node: DoemNode | undefined): string {
  if (!node) return '';
  const value = (of: Value): unknown => (of === C ? {} : of);
  const arcs = node
    .allArcs()
    .map(({ label, child, annotations, present }) => formatJson([label, child.id, annotations, present]));
  return formatJson([
    value(node.value),
    node.created,
    node.updates?.map(({ at, old }) => [at, value(old)]),
    arcs.sort(),
  ]);
}

/**
 * Returns the reason why no valid history gives this database, or undefined if the database is feasible, that is, if
 * D(O0(D), H(D)) = D.
 */
export function infeasibility(doem: Doem): string | undefined {
  const original = originalSnapshot(doem);
  let rebuilt: Doem;
  try {
    checkEdit({ node: () => undefined, isReachable: () => false, hasArc: () => false }, original);
    if (doem.root.created !== undefined) return 'the root has a cre annotation';
    rebuilt = new Doem(original);
    for (const changeSet of encodedHistory(doem)) {
      checkEdit(rebuilt, changeSet);
      rebuilt.apply(changeSet);
    }
  } catch (error) {
    if (error instanceof RequestError) return error.message;
    throw error;
  }
  const odd = [...doem.allNodes()].find((node) => signature(node) !== signature(rebuilt.node(node.id)));
  return odd && `the annotations of ${odd.id} are not those that its history gives`;
}
