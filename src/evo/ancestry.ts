import type { TimedArc, TimedNode } from './source.js';

/** Returns the objects and all their ancestors, following only the arcs that `counts` accepts. */
export function withAncestors(nodes: Iterable<TimedNode>, counts: (arc: TimedArc) => boolean): Set<TimedNode> {
  const found = new Set(nodes);
  for (const node of found) for (const arc of node.incoming()) if (counts(arc)) found.add(arc.parent);
  return found;
}

export const isPresent = (arc: TimedArc): boolean => arc.present;
