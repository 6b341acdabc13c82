// Lets a standing query visit only the records that have changed lately, or that gave rows when it last ran.
import { LAST } from '../../moem/context.js';
import type { Moem } from '../../moem/moem.js';
import type { Edge, MoemObject } from '../../moem/object.js';
import { appendTo } from '../../oem/multimap.js';
import { firstAfter } from '../../oem/time.js';
import type { PerRecord } from './per-record.js';

/** What a run of a select has found. */
interface LastRun {
  /** The index of the latest polling time. */
  readonly poll: number;
  /** The records that gave rows. */
  readonly records: ReadonlySet<MoemObject>;
}

const lastRuns = new WeakMap<Moem, WeakMap<PerRecord, LastRun>>();

const parentOf = (object: MoemObject): MoemObject | undefined => object.incoming[0]?.parent;

/** The edges of an object that a step must follow. It gives undefined where the step must follow them all. */
export type EdgesToVisit = (object: MoemObject) => readonly Edge[] | undefined;

/** The records that a select must visit in this run. Returns undefined if it must visit them all. */
export function edgesToVisit(moem: Moem, select: PerRecord): EdgesToVisit | undefined {
  const last = lastRuns.get(moem)?.get(select);
  const since = last && moem.times[last.poll - select.back];
  if (!last || since === undefined || !moem.isTree || moem.multidimensional) return undefined;
  const recent = moem.changed.slice(firstAfter(moem.changed, since));
  const moved = new Set(recent.flatMap((entry) => entry.moved));
  const objects = new Set([...moved, ...recent.flatMap(({ updated }) => updated), ...last.records]);
  const towards = new Map<MoemObject, Edge[]>();
  for (const {
    incoming: [edge],
  } of objects) {
    if (!edge) continue;
    appendTo(towards, edge.parent, edge);
    objects.add(edge.parent);
  }
  // The present edges come first, in their order, and then the others in the order of their removal.
  for (const edges of towards.values())
    edges.sort(
      (a, b) => Number(a.until < LAST) - Number(b.until < LAST) || a.until - b.until || a.position - b.position,
    );
  return (object) => {
    // All that lies within an object has come or gone with it.
    for (let above: MoemObject | undefined = object; above; above = parentOf(above))
      if (moved.has(above)) return undefined;
    return towards.get(object) ?? [];
  };
}

export function rememberRun(moem: Moem, select: PerRecord, records: ReadonlySet<MoemObject>): void {
  const runs = lastRuns.get(moem) ?? new WeakMap<PerRecord, LastRun>();
  lastRuns.set(moem, runs.set(select, { poll: moem.times.length - 1, records }));
}
