import type { TimedArc, TimedNode } from './source.js';

/** The objects, and all that lead to them by the arcs that count. */
export function withAncestors(nodes: Iterable<TimedNode>, counts: (arc: TimedArc) => boolean): Set<TimedNode> {
  const found = new Set(nodes);
  for (const node of found) for (const arc of node.incoming()) if (counts(arc)) found.add(arc.parent);
  return found;
}

export const isPresent = (arc: TimedArc): boolean => arc.present;
