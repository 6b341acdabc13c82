import { firstAfter, START, type Time } from '../oem/time.js';
import type { TimedArc, TimedNode } from './source.js';
import { type Timespan, union } from './timespan.js';

/**
 * An object's versions. They share the DOEM object's arcs and values, so a version costs the same however large the
 * object is.
 */
export class EvoObject {
  readonly versions: ObjectVersion[];
  /** The last time at which the root reached the object. A deleted object never comes back. */
  until: Time = Infinity;

  constructor(readonly node: TimedNode) {
    this.versions = [new ObjectVersion(this, node.created ?? START)];
  }

  versionAt(time: Time): ObjectVersion | undefined {
    return this.versions[firstAfter(this.versions, time) - 1];
  }

  /** Starts a new version at a time, unless a version already starts then. */
  evolve(at: Time): void {
    const index = firstAfter(this.versions, at);
    const current = this.versions[index - 1];
    if (current && current.at !== at) this.versions.splice(index, 0, new ObjectVersion(this, at));
  }
}

/** A data node of the evo-graph: one version of an object. */
export class ObjectVersion {
  /** When the earliest change that leads away from this version began. */
  touched: Time = Infinity;

  constructor(
    readonly object: EvoObject,
    readonly at: Time,
  ) {}

  /** The last time before the next version starts. */
  get end(): Time {
    const { versions } = this.object;
    return (versions[firstAfter(versions, this.at)]?.at ?? Infinity) - 1;
  }

  get timespan(): Timespan {
    return union([[this.at, Math.min(this.end, this.object.until)]]);
  }
}

/**
 * A change node with its evolution edge. The edge's ends, `before` and `after`, are looked up each time, because a
 * complex change may later insert a version.
 */
export class ChangeNode {
  /** The complex changes that this change is a part of. */
  readonly wholes: ChangeNode[] = [];
  /** The time of the change's earliest part. */
  readonly since: Time;

  constructor(
    readonly name: string,
    readonly object: EvoObject,
    readonly at: Time,
    /** A complex change has `parts`. A basic change other than an update has an `arc`. A clone has an `origin`. */
    readonly details: {
      readonly parts?: readonly ChangeNode[];
      readonly id?: string;
      readonly arc?: TimedArc;
      readonly origin?: string;
    } = {},
  ) {
    this.since = this.parts.reduce((first, { since }) => Math.min(first, since), at);
    for (const part of this.parts) part.wholes.push(this);
    object.evolve(at);
    const { before } = this;
    if (before) before.touched = Math.min(before.touched, this.since);
  }

  get parts(): readonly ChangeNode[] {
    return this.details.parts ?? [];
  }

  /** The version before the change. Returns undefined if the object came into being with the change. */
  get before(): ObjectVersion | undefined {
    return this.object.versionAt(this.since - 1);
  }

  get after(): ObjectVersion | undefined {
    return this.object.versionAt(this.at);
  }

  get timespan(): Timespan {
    return [[this.at, this.at]];
  }
}
