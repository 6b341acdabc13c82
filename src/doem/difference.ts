// The difference between two states of one history, in which objects are matched by their identifiers.
import { type Edit, type Layout, type Operation, toRuns } from '../oem/change.js';
import { NO_LISTS, sameShape } from '../oem/graph.js';
import type { Doem } from './doem.js';
import { type DoemArc, type DoemNode, NONE } from './node.js';

/** Whether both objects are dormant records with the same content, which can then be passed over unbuilt. */
function isSameDormantRecord(old: DoemNode, next: DoemNode): boolean {
  if (!old.dormant || !next.dormant) return false;
  return JSON.stringify(old.dormant.record) === JSON.stringify(next.dormant.record);
}

/**
 * The edit that turns the current snapshot of `past` into that of `present`, a later state of the same history. Returns
 * undefined unless both are trees in which every object has kept its parent and its label.
 */
export function differenceById(past: Doem, present: Doem): Edit | undefined {
  if (!past.isTree || !present.isTree || past.root.id !== present.root.id) return undefined;
  const ops: Operation[] = [];
  const layouts: Layout[] = [];
  const pending: [old: DoemNode | undefined, next: DoemNode][] = [[past.root, present.root]];
  for (const [old, next] of pending) {
    if (old && !Object.is(old.value, next.value)) ops.push(['updNode', next.id, next.value]);
    const oldArcs: readonly DoemArc[] = old?.arcs ?? NONE;
    const kept = new Set<DoemArc>();
    /** For each arc of `next`, the arc of `old` that it is, if any. */
    const matches: (DoemArc | undefined)[] = [];
    for (const { label, child } of next.arcs) {
      const known = past.node(child.id);
      const arc = known?.firstIncoming;
      matches.push(arc);
      if (!known) ops.push(['creNode', child.id, child.value], ['addArc', next.id, label, child.id]);
      else if (arc?.present && arc.parent === old && arc.label === label) kept.add(arc);
      else return undefined;
      if (!known || !isSameDormantRecord(known, child)) pending.push([known, child]);
    }

    // A layout's order refers to the arcs that stayed, in their old order, followed by the added arcs.
    const indexes = new Map<DoemArc | undefined, number>();
    for (const arc of oldArcs) {
      if (kept.has(arc)) indexes.set(arc, indexes.size);
      else ops.push(['remArc', next.id, arc.label, arc.child.id]);
    }
    let added = indexes.size;
    const order = toRuns(matches.map((arc) => indexes.get(arc) ?? added++));
    if (order) layouts.push([next.id, next.shape, order]);
    else if (!sameShape(old?.shape ?? NO_LISTS, next.shape)) layouts.push([next.id, next.shape]);
  }
  return { ops, layouts };
}
