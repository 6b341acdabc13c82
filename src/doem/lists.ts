import { holdsList } from '../oem/graph.js';
import { appendTo } from '../oem/multimap.js';
import { C } from '../oem/value.js';
import type { Doem } from './doem.js';
import type { DoemArc, DoemNode } from './node.js';

/** Maps the dotted path of each outermost list of objects to the arcs that have ever led to its members. */
export function recordLists({ root }: Doem): Map<string, DoemArc[]> {
  const lists = new Map<string, DoemArc[]>();
  const paths = new Map<DoemNode, string>([[root, '']]);
  for (const [node, path] of paths) {
    const arcs = node.allArcs();
    const counts = new Map<string, number>();
    for (const { label } of node.arcs) counts.set(label, (counts.get(label) ?? 0) + 1);
    for (const arc of arcs) {
      const inner = path ? `${path}.${arc.label}` : arc.label;
      if (arc.child.value !== C) continue;
      if (holdsList(node.shape, arc.label) || (counts.get(arc.label) ?? 0) > 1) appendTo(lists, inner, arc);
      else if (!paths.has(arc.child)) paths.set(arc.child, inner);
    }
  }
  return lists;
}
