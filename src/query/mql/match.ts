import { type Context, intersect, LAST, period, project, TIME, timeSpan } from '../../moem/context.js';
import type { ContextEdge } from '../../moem/coverage.js';
import { comparedValueOf } from '../../moem/encoding.js';
import type { Moem } from '../../moem/moem.js';
import type { MoemObject } from '../../moem/object.js';
import { Reduction } from '../../moem/reduction.js';
import type { Space } from '../../moem/space.js';
import { type Document, toDocument } from '../../oem/document.js';
import type { Time } from '../../oem/time.js';
import { C, type Value } from '../../oem/value.js';
import { Found } from '../datum.js';

/** A context as a value. It compares and prints as its text. */
export class ContextValue extends Found {
  readonly label = 'context';
  readonly identity = this;
  private text: string | undefined;

  constructor(
    readonly context: Context,
    readonly space: Space,
    /** The dimensions that the context names, if it was written as a pattern. */
    readonly pattern?: ReadonlySet<string>,
  ) {
    super();
  }

  value(): string {
    this.text ??= this.space.format(this.context);
    return this.text;
  }

  print(): string {
    return this.value();
  }
}

/** The coverages and qualifiers of a matched path, last first. Most are never needed, so each is worked out on demand. */
export interface Trail {
  readonly context: () => Context;
  readonly before: Trail | undefined;
}

/** What a path has gathered about contexts on its way to a match. */
export interface PathProgress {
  readonly trail: Trail | undefined;
  /**
   * The pattern that covers the path, intersected with the coverage of each edge that the path has followed under it.
   */
  readonly pattern: Context;
  /** The path inherited coverage for each context variable that covers the path. */
  readonly tracked: readonly Context[];
}

export const AT_START: PathProgress = { trail: undefined, pattern: true, tracked: [] };

/** An entity that a path reached or, with `edge`, one of its facets. */
export class MqlMatch extends Found {
  constructor(
    readonly moem: Moem,
    readonly entity: MoemObject,
    readonly edge: ContextEdge | undefined,
    readonly label: string,
    readonly progress: PathProgress,
    /** After `holding`, the worlds that the object is reduced to. */
    readonly worlds: Context = true,
  ) {
    super();
  }

  get identity(): object {
    return this.edge?.facet ?? this.entity;
  }

  with(changes: Partial<Pick<MqlMatch, 'edge' | 'progress' | 'worlds'>>): MqlMatch {
    const { edge, progress, worlds } = { edge: this.edge, progress: this.progress, worlds: this.worlds, ...changes };
    return new MqlMatch(this.moem, this.entity, edge, this.label, progress, worlds);
  }

  /**
   * The worlds under which the object held on the matched path. Where the parts of a path share no world, the later
   * part decides.
   */
  held(): Context {
    let held = this.edge?.explicit ?? true;
    for (let link = this.progress.trail; link; link = link.before) held = intersect(held, link.context()) || held;
    return intersect(held, this.worlds) || held;
  }

  lastHeld(): Time {
    return timeSpan(this.held())[1];
  }

  value(): Value {
    return this.edge ? comparedValueOf(this.edge.facet) : C;
  }

  /** Prints a facet as it was at the last time that it held on the matched path, and an entity with all its facets. */
  print(): Document {
    if (this.edge && this.edge.facet.value !== C) return this.edge.facet.value;
    const time = this.edge ? this.lastHeld() : LAST;
    const timeless = project(this.worlds, (dimension) => dimension !== TIME);
    const reduction = new Reduction(this.moem, this.edge ? intersect(timeless, period(time, time)) : this.worlds);
    const graph = this.edge ? reduction.ofFacet(this.edge.facet) : reduction.ofEntity(this.entity);
    return graph ? toDocument(graph) : null;
  }
}
