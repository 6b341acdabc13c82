import type { EvoGraph } from './graph.js';
import type { EvoObject, ObjectVersion } from './nodes.js';
import type { TimedArc } from './source.js';
import { ALWAYS, includes, intersection, type Timespan, union } from './timespan.js';

/**
 * The top-down propagation: every version's timespan, from the changes' times and the data edges alone. It is the
 * definition that the graph's own incremental timespans must agree with.
 */
export function propagate(graph: EvoGraph): Map<ObjectVersion, Timespan> {
  const reached = new Map<EvoObject, Timespan>([[graph.root, ALWAYS]]);
  const timespans = new Map<ObjectVersion, Timespan>();
  // The objects whose timespans have grown since they were last visited.
  const pending = new Map(reached);
  const reach = ({ child }: TimedArc, timespan: Timespan): void => {
    const object = graph.objectOf(child);
    const known = reached.get(object);
    if (known && includes(known, timespan)) return;
    const grown = union([...(known ?? []), ...timespan]);
    reached.set(object, grown);
    pending.set(object, grown);
  };
  for (const [object, whileReached] of pending) {
    pending.delete(object);
    for (const version of object.versions) {
      const timespan = intersection(whileReached, [[version.at, version.end]]);
      timespans.set(version, timespan);
      for (const arc of object.node.allArcs()) if (arc.presentAt(version.at)) reach(arc, timespan);
    }
  }
  return timespans;
}
