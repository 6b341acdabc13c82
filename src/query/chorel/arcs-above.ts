import type { DoemArc, DoemNode } from '../../doem/node.js';
import { appendTo } from '../../oem/multimap.js';

/** For each object above the given objects and arcs, the arcs that lead towards one, in their order. It extends the sets. */
export function arcsAbove(nodes: Set<DoemNode>, arcs = new Set<DoemArc>()): Map<DoemNode, DoemArc[]> {
  for (const { parent } of arcs) nodes.add(parent);
  for (const node of nodes) {
    for (let arc = node.firstIncoming; arc; arc = arc.nextIncoming) {
      arcs.add(arc);
      nodes.add(arc.parent);
    }
  }
  const towards = new Map<DoemNode, DoemArc[]>();
  for (const arc of arcs) appendTo(towards, arc.parent, arc);
  const rank = (arc: DoemArc): number => (arc.present ? arc.position : Number.MAX_SAFE_INTEGER);
  for (const list of towards.values()) list.sort((a, b) => rank(a) - rank(b));
  return towards;
}
