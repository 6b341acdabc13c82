import type { Doem } from '../../doem/doem.js';
import { arcsTo } from '../../doem/location.js';
import { type ChangeSet, isNodeOperation, type Operation } from '../../oem/change.js';
import type { Oid } from '../../oem/graph.js';
import { sameValue } from '../../oem/value.js';
import type { Intake } from './intake.js';

/**
 * A change set as two: first, a moment earlier, what only a change of the settings brought about, then the source's own
 * changes. Filters that run after both see the first as past.
 */
export function splitRetuning(
  doem: Doem,
  changeSet: ChangeSet,
  { mask, reread }: Intake,
): [quiet: ChangeSet, real: ChangeSet] {
  const { at, ops, layouts } = changeSet;
  const pathTo = (id: Oid, ...more: string[]): string =>
    [
      ...arcsTo(doem.node(id)!, doem.root).flatMap(({ parent, label }) => (parent.shape === 'facets' ? [] : [label])),
      ...more,
    ].join('.');
  const created = new Map(ops.flatMap((op) => (op[0] === 'creNode' ? [[op[1], op[2]] as const] : [])));
  const revealed = new Set<Oid>();
  const isQuiet = (op: Operation): boolean => {
    const node = doem.node(op[1]);
    if (!node) return revealed.has(op[1]);
    if (reread?.isIncidental(op)) return true;
    if (!mask) return false;
    if (isNodeOperation(op)) return sameValue(mask.value(node.value, pathTo(op[1])), mask.value(op[2], pathTo(op[1])));
    const path = pathTo(op[1], op[2]);
    const value = created.get(op[3]) ?? doem.node(op[3])?.value ?? null;
    return mask.hides(path) || (value !== '' && mask.value(value, path) === '');
  };
  // A diff lists the arc to a new object before the arcs from it.
  for (const op of ops) if (op[0] === 'addArc' && created.has(op[3]) && isQuiet(op)) revealed.add(op[3]);
  const quiet = new Set(ops.filter(isQuiet));
  const shapes = (early: boolean): ChangeSet['layouts'] =>
    layouts.filter(([id]) => revealed.has(id) === early).map(([id, shape]) => [id, shape]);
  return [
    { at: at - 1, ops: [...quiet], layouts: shapes(true) },
    { ...changeSet, ops: ops.filter((op) => !quiet.has(op)), layouts: shapes(false) },
  ];
}
