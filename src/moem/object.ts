import type { Rearrangement } from '../oem/arrangement.js';
import { NO_LISTS, type Oid, type Shape } from '../oem/graph.js';
import { firstAfter, type Time } from '../oem/time.js';
import type { Value } from '../oem/value.js';
import { FIRST, LAST } from './context.js';

/** A context node: an object as it was from one change of it to the next. */
export interface Facet {
  readonly object: MoemObject;
  readonly at: Time;
  /** Its last time. */
  until: Time;
  value: Value;
}

/** An edge, held once for all the facets that have it: those whose times lie within its own. */
export interface Edge {
  readonly parent: MoemObject;
  /** From a multidimensional node, a context specifier. */
  readonly label: string;
  readonly child: MoemObject;
  readonly from: Time;
  until: Time;
  position: number;
}

/** An object of the source with all its facets. In canonical form, it is also the entity that edges to it lead to. */
export class MoemObject {
  /** Oldest first; together they cover all time. */
  readonly facets: Facet[];
  /** The edges of the latest facet, in order. */
  arcs: readonly Edge[] = [];
  shape: Shape = NO_LISTS;
  /** The other edges, by when they were removed. */
  gone: { readonly at: Time; readonly edge: Edge }[] | undefined = undefined;
  rearrangements: Rearrangement<Edge>[] | undefined = undefined;
  readonly incoming: Edge[] = [];

  constructor(
    readonly id: Oid,
    value: Value,
  ) {
    this.facets = [{ object: this, at: FIRST, until: LAST, value }];
  }

  /** Whether it is a multidimensional node of the source itself. */
  get multidimensional(): boolean {
    return this.shape === 'facets';
  }

  get latestFacet(): Facet {
    return this.facets.at(-1)!;
  }

  /** The facets that hold at some time from one to another. */
  facetsDuring(from: Time, to: Time): readonly Facet[] {
    const { facets } = this;
    return facets.length === 1
      ? facets
      : facets.slice(Math.max(0, firstAfter(facets, from) - 1), firstAfter(facets, to));
  }

  /** The edges that hold at some time from one to another. Those removed before it are not even looked at. */
  edgesDuring(from: Time, to: Time): readonly Edge[] {
    const removed = this.gone?.slice(firstAfter(this.gone, from)).map(({ edge }) => edge);
    const edges = removed?.length ? [...this.arcs, ...removed] : this.arcs;
    return to >= this.latestFacet.at ? edges : edges.filter((edge) => edge.from <= to);
  }
}
