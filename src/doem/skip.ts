// Brings a database from a past time to the present in one step, without the change sets between.
import { firstAfter, type Time } from '../oem/time.js';
import { differenceById } from './difference.js';
import type { Doem } from './doem.js';
import type { DoemArc } from './node.js';

/**
 * Gives `past` the snapshot, the vocabulary and the next identifier of `present`, a later state of the same history, by
 * one change set at the last polling time. The polls between are missing from `past.times`, and their changes, as far
 * as they last, all seem to be of that one time.
 *
 * Returns false, and leaves `past` as it was, if the history has dimensions or is no tree.
 */
export function skipToPresent(past: Doem, present: Doem): boolean {
  const at = present.times.at(-1);
  if (at === undefined || at <= (past.times.at(-1) ?? -Infinity) || present.dimensions) return false;
  const edit = differenceById(past, present);
  if (!edit) return false;
  // The labels are added first, so that they keep the order in which the history met them.
  for (const kind of ['all', 'root', 'lists'] as const)
    for (const label of present.vocabulary[kind]) past.vocabulary[kind].add(label);
  past.apply({ at, ...edit });
  past.nextId = present.nextId;
  return true;
}

/** Whether the arc's object left the tree after `time`: the nearest removed arc above the object says when it did. */
function leftAfter(arc: DoemArc, time: Time): boolean {
  let above: DoemArc | undefined = arc;
  while (above?.present) above = above.parent.firstIncoming;
  return above?.presentAt(time) ?? false;
}

/**
 * Whether any arc that was added, or that was present, from `from` to `windowEnd` leads to an object that was removed
 * after `windowEnd`. If `doem` has skipped from `windowEnd` to the present, such an object is as it was at `windowEnd`,
 * and not as it last was. The cost follows the arcs that were added within the window, or is constant for `present`.
 */
export function leadsToRemovedLater(doem: Doem, arcs: 'added' | 'present', from: Time, windowEnd: Time): boolean {
  const { annotated } = doem;
  const end = firstAfter(annotated, windowEnd);
  if (arcs === 'present') return annotated.slice(end).some(({ rem }) => rem.some((arc) => arc.presentAt(windowEnd)));
  const within = annotated.slice(firstAfter(annotated, Math.ceil(from) - 1), end);
  return within.some(({ add }) => add.some((arc) => leftAfter(arc, windowEnd)));
}
