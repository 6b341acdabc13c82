import type { EvoGraph } from '../../evo/graph.js';
import { ChangeNode, type ObjectVersion } from '../../evo/nodes.js';
import type { TimedArc } from '../../evo/source.js';
import { appendTo } from '../../oem/multimap.js';
import type { Meter } from '../limits.js';
import type { Axis } from './syntax.js';

export type EvoNode = ObjectVersion | ChangeNode;

export function labelOf(node: EvoNode): string {
  return node instanceof ChangeNode ? node.name : (node.object.node.firstIncoming?.label ?? '');
}

/** The versions of one object move together, so that its arcs are read once. */
export function families(nodes: Iterable<EvoNode>): EvoNode[][] {
  const groups = new Map<object, EvoNode[]>();
  for (const node of nodes) {
    const key = node instanceof ChangeNode ? node : node.object;
    appendTo(groups, key, node);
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

  /** Those on the axis that have the label, if one is given. */
  along(axis: Axis, family: readonly EvoNode[], label?: string): EvoNode[] {
    if (axis === 'child') return this.children(family, label);
    const found =
      axis === 'self'
        ? family
        : axis === 'parent'
          ? this.parents(family)
          : this.closure(family, axis.startsWith('ancestor') ? 'parents' : 'children').slice(
              axis.endsWith('self') ? 0 : family.length,
            );
    return found.filter((node) => label === undefined || labelOf(node) === label);
  }

  /** The nodes first, then all that lie beyond them. */
  closure(nodes: readonly EvoNode[], way: 'children' | 'parents'): EvoNode[] {
    const found = new Set(nodes);
    const open = families(nodes).reverse();
    for (let family = open.pop(); family; family = open.pop()) {
      const fresh = this[way](family).filter((node) => found.size < found.add(node).size);
      for (const next of families(fresh).reverse()) open.push(next);
    }
    return [...found];
  }

  private children(family: readonly EvoNode[], label?: string): EvoNode[] {
    const [first] = family as [EvoNode];
    if (first instanceof ChangeNode) {
      const parts = first === this.changeRoot ? this.graph.changes.filter(({ wholes }) => !wholes.length) : first.parts;
      this.meter.step(1 + parts.length);
      return parts.filter(({ name }) => label === undefined || name === label);
    }
    const { node, versions } = first.object;
    const holds = (arc: TimedArc): boolean =>
      family.length === versions.length || family.some(({ at }) => arc.presentAt(at));
    this.meter.step(1 + node.arcs.length);
    return node.allArcs().flatMap((arc) => {
      if ((label !== undefined && arc.label !== label) || !holds(arc)) return [];
      const reached = this.graph.objectOf(arc.child).versions;
      if (!this.graph.doem.isTree) for (const version of reached) this.labels.set(version, arc.label);
      return reached;
    });
  }

  private parents(family: readonly EvoNode[]): EvoNode[] {
    const [first] = family as [EvoNode];
    if (first instanceof ChangeNode)
      return first.wholes.length || first === this.changeRoot ? first.wholes : [this.changeRoot];
    return [...first.object.node.incoming()].flatMap((arc) => {
      const { versions } = this.graph.objectOf(arc.parent);
      this.meter.step(versions.length);
      return versions.filter(({ at }) => arc.presentAt(at));
    });
  }
}
