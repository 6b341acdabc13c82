import { type Arrangement, type Rearrangement, rewind } from '../oem/arrangement.js';
import type { Document } from '../oem/document.js';
import { groupByLabel, NO_LISTS, type OemArc, type OemNode, type Oid, type Shape } from '../oem/graph.js';
import { firstAfter, type Time } from '../oem/time.js';
import type { Value } from '../oem/value.js';

export interface ArcAnnotation {
  readonly kind: 'add' | 'rem';
  readonly at: Time;
}

/** The annotation upd(t, ov). */
export interface Update {
  readonly at: Time;
  readonly old: Value;
}

/**
 * A record that is held as a document until its arcs are first read. The objects within it have the identifiers that
 * follow `id`, depth first. `size` counts them and the record itself.
 */
export type Dormant = readonly [id: number, size: number, content: Document];

export const NONE: readonly never[] = [];

export class DoemArc implements OemArc {
  /** Oldest first; `add` and `rem` alternate. */
  annotations: readonly ArcAnnotation[] = NONE;
  /** The arc's index among its parent's arcs, or -1 once it has been removed. */
  position = -1;

  constructor(
    readonly parent: DoemNode,
    readonly label: string,
    readonly child: DoemNode,
    /** The next arc into the same child. With a linked list, a tree needs no array of incoming arcs for each node. */
    readonly nextIncoming: DoemArc | undefined,
  ) {}

  get present(): boolean {
    return this.position >= 0;
  }

  presentAt(time: Time): boolean {
    const next = this.annotations.find(({ at }) => at > time);
    return next ? next.kind === 'rem' : this.present;
  }
}

const INDEXED_FROM = 64;
// Indexes of arcs by label. The key is the array of arcs, which a change replaces, so an index is never stale.
const labelIndexes = new WeakMap<readonly DoemArc[], Map<string, DoemArc[]>>();

/** An object with its annotations. Read as an `OemNode`, it is the object as it is now. */
export class DoemNode implements OemNode {
  private builtArcs: readonly DoemArc[] = NONE;
  /** Set while the object is a dormant record. `wake` builds its arcs when they are first read. */
  dormant: { readonly record: Dormant; readonly wake: (record: Dormant) => void } | undefined = undefined;
  shape: Shape = NO_LISTS;
  updates: Update[] | undefined = undefined;
  /** The arcs that have a `rem` annotation, whether or not they came back. */
  everRemoved: DoemArc[] | undefined = undefined;
  rearrangements: Rearrangement<DoemArc>[] | undefined = undefined;
  firstIncoming: DoemArc | undefined = undefined;

  constructor(
    readonly id: Oid,
    public value: Value,
    /** The annotation cre(t). */
    readonly created: Time | undefined,
  ) {}

  get arcs(): readonly DoemArc[] {
    this.dormant?.wake(this.dormant.record);
    return this.builtArcs;
  }

  set arcs(arcs: readonly DoemArc[]) {
    this.builtArcs = arcs;
  }

  get content(): Document | undefined {
    return this.dormant?.record[2];
  }

  /** Every arc into the object, removed ones too. */
  *incoming(): Generator<DoemArc> {
    for (let arc = this.firstIncoming; arc; arc = arc.nextIncoming) yield arc;
  }

  /** The present arcs, then the removed ones. */
  allArcs(): readonly DoemArc[] {
    return this.everRemoved ? [...this.arcs, ...this.everRemoved.filter((arc) => !arc.present)] : this.arcs;
  }

  labelled(label: string): readonly DoemArc[] {
    if (this.arcs.length < INDEXED_FROM) return this.arcs.filter((arc) => arc.label === label);
    let index = labelIndexes.get(this.arcs);
    if (!index) {
      index = groupByLabel(this.arcs);
      labelIndexes.set(this.arcs, index);
    }
    return index.get(label) ?? NONE;
  }

  valueAt(time: Time): Value {
    const next = this.updates?.[firstAfter(this.updates, time)];
    return next ? next.old : this.value;
  }

  /** The arcs, in their order, and the shape at a time. */
  layoutAt(time: Time): Arrangement<DoemArc> {
    return rewind(this, this.rearrangements, time);
  }
}
