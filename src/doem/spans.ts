// When an object was there, and when it changed.
import { START, type Time } from '../oem/time.js';
import type { Doem } from './doem.js';
import { arcsTo } from './location.js';
import { type DoemNode, NONE } from './node.js';

/** A stretch of time in which an object was there and did not change. `until` is the first time after it. */
export interface UnchangedSpan {
  readonly from: Time;
  readonly until: Time;
}

/** Calls `see` with the time of each change to the object or within it, its creation too. */
function forEachChange(top: DoemNode, see: (time: Time) => void): void {
  const nodes = new Set([top]);
  for (const node of nodes) {
    if (node.created !== undefined) see(node.created);
    // A dormant record is as its checkpoint had it.
    if (node.dormant) continue;
    for (const { at } of node.updates ?? NONE) see(at);
    for (const { annotations, child } of node.allArcs()) {
      for (const { at } of annotations) see(at);
      nodes.add(child);
    }
  }
}

/** The time of the latest change to the object or within it. Returns undefined if the history holds none. */
export function lastChangeOf(node: DoemNode, doem: Doem): Time | undefined {
  if (node === doem.root) return doem.annotated.at(-1)?.at;
  let latest = START;
  forEachChange(node, (time) => (latest = Math.max(latest, time)));
  return latest === START ? undefined : latest;
}

/** The spans of an object, oldest first. The last ends at `Infinity` if the root still reaches the object. */
export function spansOf(node: DoemNode, root: DoemNode): UnchangedSpan[] {
  const arcs = arcsTo(node, root);
  const times = new Set([START, ...arcs.flatMap(({ annotations }) => annotations.map(({ at }) => at))]);
  forEachChange(node, (time) => times.add(time));
  const sorted = [...times].sort((a, b) => (a < b ? -1 : 1));
  return sorted
    .map((from, i) => ({ from, until: sorted[i + 1] ?? Infinity }))
    .filter(({ from }) => arcs.every((arc) => arc.presentAt(from)));
}
