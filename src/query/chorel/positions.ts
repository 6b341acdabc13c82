// A record's position in its list, now and in the past.
import { arcsTo } from '../../doem/location.js';
import { type DoemArc, type DoemNode, NONE } from '../../doem/node.js';
import { lastSeen } from '../../doem/snapshot.js';
import { type Arrangement, rewind } from '../../oem/arrangement.js';
import { firstAfter, START, type Time } from '../../oem/time.js';
import type { ChorelDatabase, ChorelMatch } from './match.js';

type Positions = ReadonlyMap<DoemNode, number>;

/** An earlier order is rebuilt from the nearest later one that is kept, and one is kept for this many changes. */
const CHANGES_BETWEEN_KEPT = 32;

/** The orders of one object's arcs that a query has needed, by how many of its rearrangements had been made. */
class PastOrders {
  private readonly kept = new Map<number, Arrangement<DoemArc>>();
  private latest: { readonly made: number; readonly positions: Positions } | undefined;

  constructor(private readonly holder: DoemNode) {}

  positionsAt(time: Time): Positions {
    const made = firstAfter(this.holder.rearrangements ?? NONE, time);
    if (this.latest?.made !== made) this.latest = { made, positions: numbered(this.orderAfter(made).arcs) };
    return this.latest.positions;
  }

  private orderAfter(made: number): Arrangement<DoemArc> {
    const steps = this.holder.rearrangements ?? NONE;
    const nextKept = (count: number): number =>
      Math.min(Math.ceil(count / CHANGES_BETWEEN_KEPT) * CHANGES_BETWEEN_KEPT, steps.length);
    let count = nextKept(made);
    while (count < steps.length && !this.kept.has(count)) count = nextKept(count + 1);
    let order = this.kept.get(count) ?? this.holder;
    while (count > made) {
      const earlier = Math.max(made, Math.floor((count - 1) / CHANGES_BETWEEN_KEPT) * CHANGES_BETWEEN_KEPT);
      order = rewind(order, steps.slice(earlier, count), START);
      count = earlier;
      if (count % CHANGES_BETWEEN_KEPT === 0) this.kept.set(count, order);
    }
    return order;
  }
}

function numbered(arcs: readonly DoemArc[]): Positions {
  const counts = new Map<string, number>();
  const positions = new Map<DoemNode, number>();
  for (const { label, child } of arcs) {
    const position = (counts.get(label) ?? 0) + 1;
    counts.set(label, position);
    positions.set(child, position);
  }
  return positions;
}

/** A database object is made for each run of a query, so nothing here outlives a change. */
const ordersByRun = new WeakMap<ChorelDatabase, Map<DoemNode, PastOrders>>();

/** An object's place, from 1, among those with its label: at the time of its `<at>`, now, or when it was last there. */
export function positionOf({ node, subject, at }: ChorelMatch): number | undefined {
  const holder = arcsTo(node, subject.doem.root).at(-1)?.parent;
  if (!holder) return undefined;
  const byHolder = ordersByRun.get(subject) ?? new Map<DoemNode, PastOrders>();
  ordersByRun.set(subject, byHolder);
  const orders = byHolder.get(holder) ?? new PastOrders(holder);
  byHolder.set(holder, orders);
  return orders.positionsAt(at ?? lastSeen(node, subject.doem.root)).get(node);
}
