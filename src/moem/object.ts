import type { Rearrangement } from '../oem/arrangement.js';
import { NO_LISTS, type Oid, type Shape } from '../oem/graph.js';
import { firstAfter, type Time } from '../oem/time.js';
import type { Value } from '../oem/value.js';
import { FIRST, LAST } from './context.js';

/** A context node: an object as it was between two of its changes. */
export interface Facet {
  readonly object: MoemObject;
  readonly at: Time;
  /** The last time at which the facet holds. */
  until: Time;
  value: Value;
}

/** An edge. It is held once, and shared by all the parent's facets whose times lie between `from` and `until`. */
export interface Edge {
  readonly parent: MoemObject;
  /** If the parent is a multidimensional node, the label is a context specifier. */
  readonly label: string;
  readonly child: MoemObject;
  readonly from: Time;
  until: Time;
  position: number;
}

/** Most objects are atomic, so they share one empty list. */
export const NO_EDGES: readonly Edge[] = [];

/** An object of the source with all its facets. In canonical form, it is also the entity that edges to it lead to. */
export class MoemObject {
  /** Oldest first; together they cover all time. */
  readonly facets: Facet[];
  /** The edges of the latest facet, in order. */
  arcs: readonly Edge[] = NO_EDGES;
  shape: Shape = NO_LISTS;
  /** The removed edges, in the order of their removal. */
  gone: { readonly at: Time; readonly edge: Edge }[] | undefined = undefined;
  rearrangements: Rearrangement<Edge>[] | undefined = undefined;
  incoming: readonly Edge[] = NO_EDGES;

  constructor(
    readonly id: Oid,
    value: Value,
  ) {
    this.facets = [{ object: this, at: FIRST, until: LAST, value }];
  }

  /** Whether the object is a multidimensional node in the source itself, and not only through its history. */
  get multidimensional(): boolean {
    return this.shape === 'facets';
  }

  get latestFacet(): Facet {
    return this.facets.at(-1)!;
  }

  /** The facets that hold at some time between `from` and `to`. */
  facetsDuring(from: Time, to: Time): readonly Facet[] {
    const { facets } = this;
    return facets.length === 1
      ? facets
      : facets.slice(Math.max(0, firstAfter(facets, from) - 1), firstAfter(facets, to));
  }

  /**
   * The edges that hold at some time between `from` and `to`. Edges removed before `from` are not visited, so they cost
   * nothing.
   */
  edgesDuring(from: Time, to: Time): readonly Edge[] {
    const removed = this.gone?.slice(firstAfter(this.gone, from)).map(({ edge }) => edge);
    const edges = removed?.length ? [...this.arcs, ...removed] : this.arcs;
    return to >= this.latestFacet.at ? edges : edges.filter((edge) => edge.from <= to);
  }
}
