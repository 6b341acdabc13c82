import { rewind } from '../oem/arrangement.js';
import { WorkError } from '../oem/errors.js';
import { NO_LISTS, type OemArc, type OemNode, type Oid, type Shape } from '../oem/graph.js';
import { C, type Value } from '../oem/value.js';
import { type Context, intersect, type Interval, isSubset, meets, project, TIME, timeSpan } from './context.js';
import type { Moem } from './moem.js';
import type { Facet, MoemObject } from './object.js';

/** The limit on a reduction's edges. Facets share edges in the MOEM, but in a reduction every facet repeats them. */
const MOST_EDGES = 5_000_000;

interface ReducedFacet {
  readonly id: Oid;
  readonly value: Value;
  arcs: OemArc[];
  shape: Shape;
}

/**
 * Partial reduction: the part of an MOEM that holds under some world of a context. An entity that is left with one
 * facet for all its worlds becomes that facet, so under a single world this is the reduction to OEM.
 */
export class Reduction {
  private readonly span: Interval;
  private readonly freeDimensions: ReadonlySet<string>;
  private readonly facets = new Map<Facet, ReducedFacet>();
  private readonly entities = new Map<MoemObject, OemNode | undefined>();
  private readonly pending: Facet[] = [];
  private edgeCount = 0;

  constructor(
    private readonly moem: Moem,
    private readonly context: Context,
    /** Appended to each identifier, so that several reductions can be part of one graph. */
    private readonly suffix = '',
  ) {
    const { space } = moem;
    this.span = timeSpan(context);
    this.freeDimensions = new Set(
      [TIME, ...space.dimensions.map(({ name }) => name)].filter((name) => !space.fixes(context, name)),
    );
  }

  /** Reduces an entity. Returns undefined if the entity holds under none of the context's worlds. */
  ofEntity(entity: MoemObject): OemNode | undefined {
    return this.withPendingArcs(this.entity(entity));
  }

  ofFacet(facet: Facet): OemNode {
    return this.withPendingArcs(this.facet(facet));
  }

  private oid(id: Oid): Oid {
    return this.suffix ? `${id}${this.suffix}` : id;
  }

  private withPendingArcs<T>(top: T): T {
    for (let facet = this.pending.pop(); facet; facet = this.pending.pop()) {
      const reduced = this.facets.get(facet)!;
      const { object, at, until } = facet;
      const { arcs, shape } = rewind(object, object.rearrangements, Math.max(at, Math.min(until, this.span[1])));
      this.edgeCount += arcs.length;
      if (this.edgeCount > MOST_EDGES) {
        throw new WorkError(
          `written out, this part of the history has more than ${MOST_EDGES} edges; narrow it to fewer times`,
        );
      }
      reduced.shape = shape;
      for (const edge of arcs) {
        const holds = !this.moem.multidimensional || meets(this.moem.coverage.ofEntityEdge(facet, edge), this.context);
        const child = holds ? this.entity(edge.child) : undefined;
        if (child) reduced.arcs.push({ label: edge.label, child });
      }
    }
    return top;
  }

  private facet(facet: Facet): OemNode {
    let reduced = this.facets.get(facet);
    if (!reduced) {
      // Over several times one object has several facets, and all but its first need an identifier of their own.
      const id =
        this.freeDimensions.has(TIME) && facet !== facet.object.facets[0]
          ? `${facet.object.id}_${facet.at}`
          : facet.object.id;
      reduced = { id: this.oid(id), value: facet.value, arcs: [], shape: NO_LISTS };
      this.facets.set(facet, reduced);
      if (facet.value === C) this.pending.push(facet);
    }
    return reduced;
  }

  private entity(entity: MoemObject): OemNode | undefined {
    if (!this.entities.has(entity)) this.entities.set(entity, this.reduceEntity(entity));
    return this.entities.get(entity);
  }

  private reduceEntity(entity: MoemObject): OemNode | undefined {
    const { coverage, space, multidimensional } = this.moem;
    const [only, other] = entity.facetsDuring(...this.span);
    if (!multidimensional && !other) return this.facet(only!);
    const edges = coverage
      .contextEdges(entity, this.span)
      .filter((edge) => meets(coverage.ofContextEdge(entity, edge), this.context));
    const [first, second] = edges;
    if (!first) return undefined;
    if (!second && isSubset(intersect(coverage.inheritedByEntity(entity), this.context), first.explicit))
      return this.facet(first.facet);
    const arcs = edges.map(({ facet, explicit }) => ({
      label: space.format(project(intersect(explicit, this.context), (name) => this.freeDimensions.has(name))),
      child: this.facet(facet),
    }));
    return { id: this.oid(entity.multidimensional ? entity.id : `m_${entity.id}`), value: C, arcs, shape: 'facets' };
  }
}

/** Reduces the whole database to a context. The result is an empty object if the root does not hold in that context. */
export function reduce(moem: Moem, context: Context): OemNode {
  const root = context === false ? undefined : new Reduction(moem, context).ofEntity(moem.root);
  return root ?? { id: moem.root.id, value: C, arcs: [], shape: NO_LISTS };
}
