import type { EvoGraph } from '../../evo/graph.js';
import { ChangeNode, type ObjectVersion } from '../../evo/nodes.js';
import type { TimedArc } from '../../evo/source.js';
import type { Meter } from '../limits.js';
import type { Axis } from './syntax.js';

export type EvoNode = ObjectVersion | ChangeNode;

export function labelOf(node: EvoNode): string {
  return node instanceof ChangeNode ? node.name : (node.object.node.firstIncoming?.label ?? '');
}

/** Some versions of one object, or a single change. A step is taken from a whole group, to read the object's arcs once. */
type NodeGroup = [EvoNode, ...EvoNode[]];

export function groupByObject(nodes: Iterable<EvoNode>): NodeGroup[] {
  const groups = new Map<object, NodeGroup>();
  for (const node of nodes) {
    const key = node instanceof ChangeNode ? node : node.object;
    const group = groups.get(key);
    if (group) group.push(node);
    else groups.set(key, [node]);
  }
  return [...groups.values()];
}

/** Moves through the data and the changes. A data edge leads to every version of its child. */
export class Axes {
  /** The label by which a shared object was last reached. */
  readonly labels = new Map<EvoNode, string>();
  readonly changeRoot: ChangeNode;

  constructor(
    private readonly graph: EvoGraph,
    private readonly meter: Meter,
  ) {
    this.changeRoot = new ChangeNode('', graph.root, -Infinity);
  }

  /** The nodes on an axis from a group. If a label is given, only the nodes that have it. */
  along(axis: Axis, group: NodeGroup, label?: string): EvoNode[] {
    if (axis === 'child') return this.children(group, label);
    let found: EvoNode[];
    if (axis === 'self') found = group;
    else if (axis === 'parent') found = this.parents(group);
    else {
      const withSelf = this.closure(group, axis.startsWith('ancestor') ? 'parents' : 'children');
      found = axis.endsWith('self') ? withSelf : withSelf.slice(group.length);
    }
    return found.filter((node) => label === undefined || labelOf(node) === label);
  }

  /** The given nodes, followed by all their descendants or all their ancestors. */
  closure(nodes: readonly EvoNode[], way: 'children' | 'parents'): EvoNode[] {
    const found = new Set(nodes);
    const pending = groupByObject(nodes).reverse();
    for (let group = pending.pop(); group; group = pending.pop()) {
      const fresh: EvoNode[] = [];
      for (const node of this[way](group)) {
        if (found.has(node)) continue;
        found.add(node);
        fresh.push(node);
      }
      for (const next of groupByObject(fresh).reverse()) pending.push(next);
    }
    return [...found];
  }

  private children(group: NodeGroup, label?: string): EvoNode[] {
    const [first] = group;
    if (first instanceof ChangeNode) {
      const parts = first === this.changeRoot ? this.graph.changes.filter(({ wholes }) => !wholes.length) : first.parts;
      this.meter.step(1 + parts.length);
      return parts.filter(({ name }) => label === undefined || name === label);
    }
    const { node, versions } = first.object;
    const holds = (arc: TimedArc): boolean =>
      group.length === versions.length || group.some(({ at }) => arc.presentAt(at));
    this.meter.step(1 + node.arcs.length);
    return node.allArcs().flatMap((arc) => {
      if ((label !== undefined && arc.label !== label) || !holds(arc)) return [];
      const reached = this.graph.objectOf(arc.child).versions;
      if (!this.graph.doem.isTree) for (const version of reached) this.labels.set(version, arc.label);
      return reached;
    });
  }

  private parents(group: NodeGroup): EvoNode[] {
    const [first] = group;
    if (first instanceof ChangeNode)
      return first.wholes.length || first === this.changeRoot ? first.wholes : [this.changeRoot];
    return [...first.object.node.incoming()].flatMap((arc) => {
      const { versions } = this.graph.objectOf(arc.parent);
      this.meter.step(versions.length);
      return versions.filter(({ at }) => arc.presentAt(at));
    });
  }
}
