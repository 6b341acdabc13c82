// What differs from an earlier snapshot, for a table or a tree to mark.
import type { Change } from '../doem/changes.js';
import { differences } from '../doem/comparison.js';
import type { DoemArc, DoemNode } from '../doem/node.js';
import type { Time } from '../oem/time.js';
import type { Subject } from './subject.js';

export type Mark = Change['change'] | undefined;

export interface Window {
  readonly from?: string | undefined;
  readonly to?: string | undefined;
  readonly offset: number;
  readonly limit: number;
}

/** The objects that hold a difference. */
export function touched(subject: Subject, from: Time, to: Time): Set<DoemNode> {
  return new Set(
    differences(subject.doem, from, to).flatMap(({ arcs, change, node }) => [
      ...arcs.map(({ parent }) => parent),
      ...(change === 'updated' ? [node] : []),
    ]),
  );
}

/** `before` and `after` are the arcs that were there at the two times. */
export function markOf(
  arc: DoemArc,
  before: ReadonlySet<DoemArc>,
  after: ReadonlySet<DoemArc>,
  changed: ReadonlySet<DoemNode>,
): Mark {
  return !after.has(arc) ? 'removed' : !before.has(arc) ? 'added' : changed.has(arc.child) ? 'updated' : undefined;
}
