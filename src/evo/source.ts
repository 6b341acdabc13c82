// What the evo-graph reads of a history's objects. The DOEM database provides it, so that the two share their arcs and values.
import type { Arrangement } from '../oem/arrangement.js';
import type { Dimension } from '../oem/change.js';
import type { Oid } from '../oem/graph.js';
import type { Clock, Time } from '../oem/time.js';
import type { Value } from '../oem/value.js';

export interface TimedArc {
  readonly parent: TimedNode;
  readonly label: string;
  readonly child: TimedNode;
  readonly present: boolean;
  position: number;
  presentAt(time: Time): boolean;
}

export interface TimedNode {
  readonly id: Oid;
  readonly created: Time | undefined;
  readonly arcs: readonly TimedArc[];
  readonly firstIncoming: TimedArc | undefined;
  /** The object's arcs, including removed arcs. */
  allArcs(): readonly TimedArc[];
  incoming(): Iterable<TimedArc>;
  valueAt(time: Time): Value;
  layoutAt(time: Time): Arrangement<TimedArc>;
}

export interface TimedGraph {
  readonly root: TimedNode;
  readonly clock: Clock;
  readonly isTree: boolean;
  readonly dimensions: readonly Dimension[] | undefined;
  /** What each change set did, oldest first. */
  readonly annotated: readonly (Readonly<Record<'cre' | 'upd', readonly TimedNode[]>> &
    Readonly<Record<'add' | 'rem', readonly TimedArc[]>>)[];
  node(id: Oid): TimedNode | undefined;
  allNodes(): Iterable<TimedNode>;
}
