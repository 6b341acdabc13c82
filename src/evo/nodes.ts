import { firstAfter, START, type Time } from '../oem/time.js';
import type { TimedArc, TimedNode } from './source.js';
import { type Timespan, union } from './timespan.js';

/** An object's versions. They share the DOEM object's arcs and values, so a version costs the same however large the object is. */
export class EvoObject {
  readonly versions: Version[];
  /** The last time at which the root reached it. A deleted object never comes back. */
  until: Time = Infinity;

  constructor(readonly node: TimedNode) {
    this.versions = [new Version(this, node.created ?? START)];
  }

  versionAt(time: Time): Version | undefined {
    return this.versions[firstAfter(this.versions, time) - 1];
  }

  /** One time makes at most one new version. */
  evolve(at: Time): void {
    const index = firstAfter(this.versions, at);
    const current = this.versions[index - 1];
    if (current && current.at !== at) this.versions.splice(index, 0, new Version(this, at));
  }
}

/** A data node. */
export class Version {
  /** When the first change that leads away from it began. */
  touched: Time = Infinity;

  constructor(
    readonly object: EvoObject,
    readonly at: Time,
  ) {}

  /** The time before the next version. */
  get end(): Time {
    const { versions } = this.object;
    return (versions[firstAfter(versions, this.at)]?.at ?? Infinity) - 1;
  }

  get timespan(): Timespan {
    return union([[this.at, Math.min(this.end, this.object.until)]]);
  }
}

/** A change node with its evolution edge. Its ends are looked up, since a complex change may later put a version between. */
export class ChangeNode {
  readonly wholes: ChangeNode[] = [];
  /** The time of its earliest part. */
  readonly since: Time;

  constructor(
    readonly name: string,
    readonly object: EvoObject,
    readonly at: Time,
    /** A complex change has parts; a basic one other than an update has an arc; a clone has an origin. */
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

  /** Nothing if the object came into being with the change. */
  get before(): Version | undefined {
    return this.object.versionAt(this.since - 1);
  }

  get after(): Version | undefined {
    return this.object.versionAt(this.at);
  }

  get timespan(): Timespan {
    return [[this.at, this.at]];
  }
}
