// The properties of a multidimensional data graph, and its canonical form, as a view that copies nothing.
import { C } from '../oem/value.js';
import {
  type Context,
  difference,
  equal,
  FIRST,
  intersect,
  type Interval,
  LAST,
  period,
  union,
  unionOf,
} from './context.js';
import type { Edge, Facet, MoemObject } from './object.js';
import type { Space } from './space.js';

interface CoveredGraph {
  readonly root: MoemObject;
  readonly space: Space;
  readonly isTree: boolean;
  readonly multidimensional: boolean;
  allObjects(): Iterable<MoemObject>;
}

/** A context edge of the canonical form, where no such edge leads to another multidimensional node. */
export interface ContextEdge {
  readonly facet: Facet;
  readonly explicit: Context;
}

export const ALL_TIME: Interval = [FIRST, LAST];

/** The least solution of `value(x) = step(x)`. `dependents` are the objects whose step reads an object's value. */
function leastFixedPoint(
  objects: Iterable<MoemObject>,
  values: Map<MoemObject, Context>,
  step: (object: MoemObject) => Context,
  dependents: (object: MoemObject) => MoemObject[],
): void {
  const pending = new Set(objects);
  for (const object of pending) values.set(object, false);
  for (const object of pending) {
    pending.delete(object);
    const value = step(object);
    if (equal(value, values.get(object)!)) continue;
    values.set(object, value);
    for (const other of dependents(object)) pending.add(other);
  }
}

export class Coverage {
  private readonly inheritedContexts = new Map<MoemObject, Context>();
  private readonly contextCoverages = new Map<MoemObject, Context>();

  constructor(private readonly graph: CoveredGraph) {}

  explicit({ parent, label, from, until }: Edge): Context {
    return intersect(period(from, until), parent.multidimensional ? this.graph.space.read(label) : true);
  }

  /** The worlds under which the root reaches the object. */
  inherited(object: MoemObject): Context {
    const { graph, inheritedContexts: known } = this;
    const step = (each: MoemObject): Context => each === graph.root || this.through(each.incoming);
    if (!graph.isTree && !known.size)
      leastFixedPoint(graph.allObjects(), known, step, (each) =>
        each.edgesDuring(...ALL_TIME).map(({ child }) => child),
      );
    let context = known.get(object);
    if (context === undefined) {
      context = step(object);
      known.set(object, context);
    }
    return context;
  }

  private through(edges: readonly Edge[]): Context {
    return unionOf(edges.map((edge) => intersect(this.inherited(edge.parent), this.explicit(edge))));
  }

  /**
   * The worlds under which the root reaches the object's entity in the canonical form, where only entity edges lead to
   * it.
   */
  inheritedByEntity(object: MoemObject): Context {
    if (!this.graph.multidimensional || object === this.graph.root) return this.inherited(object);
    return this.through(object.incoming.filter(({ parent }) => !parent.multidimensional));
  }

  /**
   * The worlds under which the object reaches a leaf. An empty object counts as a leaf. In an OEM history, every object
   * is taken to reach one.
   */
  covered(object: MoemObject): Context {
    const { graph, contextCoverages: known } = this;
    if (!graph.multidimensional) return true;
    const step = (each: MoemObject): Context => {
      const edges = each.edgesDuring(...ALL_TIME);
      const parts: Context[] = [];
      for (const edge of edges) {
        const part = intersect(this.explicit(edge), this.covered(edge.child));
        if (part === true) return true;
        parts.push(part);
      }
      const leaf = each.multidimensional
        ? false
        : difference(true, unionOf(edges.map(({ from, until }) => period(from, until))));
      return union(leaf, unionOf(parts));
    };
    if (!graph.isTree && !known.size) {
      leastFixedPoint([...graph.allObjects()].reverse(), known, step, ({ incoming }) =>
        incoming.map(({ parent }) => parent),
      );
    }
    let context = known.get(object);
    if (context === undefined) {
      context = step(object);
      known.set(object, context);
    }
    return context;
  }

  /** The inherited coverage of an entity edge that leaves the given facet. */
  ofEntityEdge({ object, at, until }: Facet, { child }: Edge): Context {
    return intersect(intersect(this.inherited(object), period(at, until)), this.covered(child));
  }

  /** The inherited coverage of a context edge of an entity. */
  ofContextEdge(entity: MoemObject, { facet, explicit }: ContextEdge): Context {
    return intersect(
      intersect(this.inheritedByEntity(entity), explicit),
      facet.value === C ? this.covered(facet.object) : true,
    );
  }

  /** An entity's context edges to the facets that hold at some time in the span. Nested entities are merged into it. */
  contextEdges(entity: MoemObject, [from, to]: Interval = ALL_TIME): ContextEdge[] {
    if (!entity.multidimensional)
      return entity.facetsDuring(from, to).map((facet) => ({ facet, explicit: period(facet.at, facet.until) }));
    const reached = new Map<MoemObject, Context>([[entity, true]]);
    const pending = new Set([entity]);
    for (const node of pending) {
      pending.delete(node);
      for (const { child } of node.edgesDuring(from, to)) {
        // All the edges to the child count, even edges outside the span, because together they are one context edge.
        const ways: Context[] = [];
        for (const edge of child.incoming) {
          const ofParent = edge.parent.multidimensional ? reached.get(edge.parent) : undefined;
          if (ofParent !== undefined) ways.push(intersect(ofParent, this.explicit(edge)));
        }
        const known = reached.get(child);
        const context = union(known ?? false, unionOf(ways));
        if (known !== undefined && equal(context, known)) continue;
        reached.set(child, context);
        if (child.multidimensional) pending.add(child);
      }
    }
    return [...reached]
      .flatMap(([object, context]) =>
        object.multidimensional
          ? []
          : object
              .facetsDuring(from, to)
              .map((facet) => ({ facet, explicit: intersect(context, period(facet.at, facet.until)) })),
      )
      .filter(({ explicit }) => explicit !== false);
  }
}
