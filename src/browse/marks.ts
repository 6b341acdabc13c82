// What differs from an earlier snapshot, for a table or a tree to mark.
import type { Change } from '../doem/changes.js';
import { differences } from '../doem/comparison.js';
import type { DoemArc, DoemNode } from '../doem/node.js';
import type { Time } from '../oem/time.js';
import type { BrowsedHistory } from './browsed-history.js';

export type Mark = Change['change'] | undefined;

/** Two times to compare, and which part of the result to give. */
export interface RangeRequest {
  readonly from?: string | undefined;
  readonly to?: string | undefined;
  readonly offset: number;
  readonly limit: number;
}

/** The objects that hold a difference. */
export function touched(browsed: BrowsedHistory, from: Time, to: Time): Set<DoemNode> {
  return new Set(
    differences(browsed.doem, from, to).flatMap(({ arcs, change, node }) => [
      ...arcs.map(({ parent }) => parent),
      ...(change === 'updated' ? [node] : []),
    ]),
  );
}

/** How an arc differs between two times. `before` and `after` are the arcs that were there at the two times. */
export function markOf(
  arc: DoemArc,
  before: ReadonlySet<DoemArc>,
  after: ReadonlySet<DoemArc>,
  changed: ReadonlySet<DoemNode>,
): Mark {
  if (!after.has(arc)) return 'removed';
  if (!before.has(arc)) return 'added';
  return changed.has(arc.child) ? 'updated' : undefined;
}
