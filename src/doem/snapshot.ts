import { NO_LISTS, type OemArc, type OemNode, type Shape, TEXT } from '../oem/graph.js';
import { firstAfter, START, type Time } from '../oem/time.js';
import { C, sameValue, type Value } from '../oem/value.js';
import { type DoemNode, NONE, type Update } from './node.js';

/** An object as it was at a time, with all that it reached then. At `START`, this is the original snapshot. */
export function snapshotAt(root: DoemNode, time: Time): OemNode {
  const copies = new Map<DoemNode, OemNode & { arcs: OemArc[]; shape: Shape }>();
  const copyOf = (node: DoemNode): OemNode => {
    let copy = copies.get(node);
    if (!copy) {
      copy = { id: node.id, value: node.valueAt(time), arcs: [], shape: NO_LISTS };
      copies.set(node, copy);
    }
    return copy;
  };
  const top = copyOf(root);
  for (const [node, copy] of copies) {
    const { arcs, shape } = node.layoutAt(time);
    copy.shape = shape;
    copy.arcs = arcs.map(({ label, child }) => ({ label, child: copyOf(child) }));
  }
  return top;
}

/** The last time at which the root reached the object: `Infinity` if it still does. */
export function lastSeen(node: DoemNode, root: DoemNode): Time {
  const reached = new Map([[node, Infinity]]);
  const pending = [node];
  for (let current = pending.pop(); current; current = pending.pop()) {
    for (const arc of current === root ? NONE : current.incoming()) {
      const until = Math.min(reached.get(current)!, arc.present ? Infinity : arc.annotations.at(-1)!.at - 1);
      if (until <= (reached.get(arc.parent) ?? START)) continue;
      reached.set(arc.parent, until);
      pending.push(arc.parent);
    }
  }
  return reached.get(root) ?? Infinity;
}

/** The value that an object compared as at a time: its own, or its text if it was an element. */
export function textAt(node: DoemNode, time: Time): Value {
  const value = node.valueAt(time);
  if (value !== C) return value;
  const text = node.allArcs().find((arc) => arc.label === TEXT && arc.presentAt(time));
  return text ? text.child.valueAt(time) : C;
}

export interface ValueChange {
  readonly at: Time;
  readonly old: Value;
  readonly new: Value;
}

/**
 * An object's updates after a time, with their new values, oldest first. An element is updated when its text changes,
 * and not when it merely gains its first attribute or loses its last.
 */
export function updatesOf(node: DoemNode, after: Time = START): readonly ValueChange[] {
  const later = (all: readonly Update[] = NONE): readonly Update[] => all.slice(firstAfter(all, after));
  const updates = later(node.updates);
  const own = updates.map(({ at, old }, i): ValueChange => {
    const next = updates[i + 1];
    return { at, old, new: next ? next.old : node.value };
  });
  const texts = node.value === C || node.everRemoved ? node.allArcs().filter((arc) => arc.label === TEXT) : NONE;
  if (!texts.length) return own;
  const times = [...updates, ...texts.flatMap((arc) => later(arc.child.updates))].map(({ at }) => at);
  return [...new Set(times)]
    .sort((a, b) => a - b)
    .map((at): ValueChange => ({ at, old: textAt(node, at - 1), new: textAt(node, at) }))
    .filter((change) => !sameValue(change.old, change.new));
}
