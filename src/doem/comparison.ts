// What differs between two times of a history. An object keeps its identity over time, so nothing has to be matched.
import { firstAfter, type Time } from '../oem/time.js';
import { sameValue } from '../oem/value.js';
import { arcsNaming, type Change, printAt } from './changes.js';
import type { Doem } from './doem.js';
import { arcsTo, describePath, type Namer, stepsOf } from './location.js';
import type { DoemArc, DoemNode } from './node.js';

export interface Difference {
  readonly change: Change['change'];
  readonly node: DoemNode;
  /** The path from the root down to `node`. */
  readonly arcs: readonly DoemArc[];
}

export function existsAt(node: DoemNode, root: DoemNode, time: Time): boolean {
  const ancestors = new Set([node]);
  for (const ancestor of ancestors) {
    if (ancestor === root) return true;
    for (const arc of ancestor.incoming()) if (arc.presentAt(time)) ancestors.add(arc.parent);
  }
  return false;
}

/**
 * The differences between two times. Changes that were undone in between are left out, and so are changes within a
 * larger difference.
 */
export function differences(
  { root, annotated }: Doem,
  from: Time,
  to: Time,
  concerns: (changed: DoemNode) => boolean = () => true,
): Difference[] {
  const between = annotated.slice(firstAfter(annotated, Math.min(from, to)), firstAfter(annotated, Math.max(from, to)));
  const lasts = (node: DoemNode): boolean =>
    concerns(node) &&
    (node.created ?? -Infinity) <= Math.min(from, to) &&
    existsAt(node, root, from) &&
    existsAt(node, root, to);
  const isUpdated = (node: DoemNode): boolean => !sameValue(node.valueAt(from), node.valueAt(to));
  const found: Difference[] = [];
  for (const arc of new Set(between.flatMap(({ add, rem }) => [...add, ...rem]))) {
    if (arc.presentAt(from) === arc.presentAt(to) || !lasts(arc.parent) || isUpdated(arc.parent)) continue;
    found.push({
      change: arc.presentAt(to) ? 'added' : 'removed',
      node: arc.child,
      arcs: [...arcsTo(arc.parent, root), arc],
    });
  }
  for (const node of new Set(between.flatMap(({ upd }) => upd)))
    if (isUpdated(node) && lasts(node)) found.push({ change: 'updated', node, arcs: arcsTo(node, root) });
  return found;
}

export function describeDifference(
  { change, node, arcs }: Difference,
  from: Time,
  to: Time,
  namer?: Namer,
  skipped = 0,
): Change {
  const steps = stepsOf(arcsNaming(change, arcs), namer);
  return {
    change,
    path: describePath(steps.slice(skipped)) || (skipped ? '' : 'db'),
    ...(change !== 'added' && { old: printAt(node, from) }),
    ...(change !== 'removed' && { new: printAt(node, to) }),
  };
}
