import type { OemArc, OemNode } from '../oem/graph.js';
import type { Time } from '../oem/time.js';
import type { EvoGraph } from './graph.js';
import type { EvoObject } from './nodes.js';
import { includes } from './timespan.js';

/**
 * The snap-graph at a time: for each object, the version whose timespan includes that time. Returns undefined if `top`
 * has no such version.
 */
export function reduceAt(graph: EvoGraph, time: Time, top: EvoObject = graph.root): OemNode | undefined {
  const made = new Map<EvoObject, OemNode & { arcs: OemArc[] }>();
  const open: [parent: { arcs: OemArc[] }, label: string, object: EvoObject][] = [];
  const reduced = (object: EvoObject): OemNode | undefined => {
    const version = object.versionAt(time);
    if (made.has(object) || !version || !includes(version.timespan, [[time, time]])) return made.get(object);
    const { node } = object;
    // Reordering arcs is not a change and makes no version, so the order is read at `time` and not at the version's
    // start.
    const { arcs, shape } = node.layoutAt(time);
    const copy: OemNode & { arcs: OemArc[] } = { id: node.id, value: node.valueAt(version.at), shape, arcs: [] };
    for (const arc of arcs) if (arc.presentAt(version.at)) open.push([copy, arc.label, graph.objectOf(arc.child)]);
    made.set(object, copy);
    return copy;
  };
  const root = reduced(top);
  for (const [parent, label, object] of open) {
    const child = reduced(object);
    if (child) parent.arcs.push({ label, child });
  }
  return root;
}
