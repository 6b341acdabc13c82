import { columnsOf } from '../diff/columns.js';
import { fieldOfDocument } from '../diff/key.js';
import { type Change, printAt } from '../doem/changes.js';
import { describeDifference, differences, existsAt } from '../doem/comparison.js';
import { arcsTo, describePath, stepsOf } from '../doem/location.js';
import { findNumber } from '../oem/amount.js';
import { type Document, isFields } from '../oem/document.js';
import { START, type Time } from '../oem/time.js';
import { isNumeric } from '../oem/value.js';
import type { BrowsedHistory, Stamp } from './browsed-history.js';

/** All that happened to one object. */
export interface Story {
  readonly path: string;
  /** The object as it is, or as it last was. */
  readonly value: Document;
  readonly events: readonly { readonly at: Stamp; readonly changes: readonly Change[] }[];
  /**
   * The object's numeric fields, those that changed most first. Each point holds until the next, and the last until
   * `until`.
   */
  readonly series: readonly { readonly field: string; readonly points: readonly (readonly [Stamp, number | null])[] }[];
  readonly until: Stamp;
}

const MOST_EVENTS = 500;
const QUANTITY = /^[^\p{L}\d]{0,3}\d[\d.,' ]*\s*(%|\p{Sc}|\p{L}{1,5})?$/u;

function numberIn(record: Document, field: string): number | null {
  const value = isFields(record) ? fieldOfDocument(record, field) : record;
  if (isNumeric(value)) return Number(value);
  const number = typeof value === 'string' && QUANTITY.test(value) ? findNumber(value) : undefined;
  return number === undefined ? null : Number(number);
}

export function storyOf(browsed: BrowsedHistory, id: string): Story {
  const { doem, namer } = browsed;
  const node = browsed.node(id);
  const above = arcsTo(node, doem.root);
  const within = new Set([node]);
  const times = new Set<Time>(above.flatMap(({ annotations }) => annotations.map(({ at }) => at)));
  for (const each of within) {
    for (const { at } of each.updates ?? []) times.add(at);
    for (const { child, annotations } of each.allArcs()) {
      within.add(child);
      for (const { at } of annotations) times.add(at);
    }
  }
  const exists = (time: Time): boolean => existsAt(node, doem.root, time);
  const moments = [...times].filter((time) => exists(time) || exists(time - 1)).sort((a, b) => a - b);
  const steps = stepsOf(above, namer);
  const changesAt = (at: Time): Change[] => {
    if (exists(at) !== exists(at - 1)) return [{ change: exists(at) ? 'added' : 'removed', path: '' }];
    const own = differences(doem, at - 1, at, (changed) => within.has(changed));
    return own.map((difference) => describeDifference(difference, at - 1, at, namer, steps.length));
  };
  const alive = [...(exists(START) ? doem.times.slice(0, 1).map((first) => first - 1) : []), ...moments.filter(exists)];
  const dated = alive.map((time) => ({ stamp: browsed.stamp(time), version: printAt(node, time) }));
  const versions = dated.map(({ version }) => version);
  const fields = versions.some(isFields) ? columnsOf(versions.slice(-50)).map(({ field }) => field) : ['value'];
  const series = fields.flatMap((field) => {
    const all = dated.map(({ stamp, version }) => [stamp, numberIn(version, field)] as const);
    const points = all.filter(([, number], i) => number !== all[i - 1]?.[1]);
    return points.some(([, number]) => number !== null) ? [{ field, points }] : [];
  });
  const last = doem.times.at(-1) ?? 0;
  return {
    path: describePath(steps) || 'db',
    value: versions.at(-1) ?? printAt(node, last),
    events: moments
      .slice(-MOST_EVENTS)
      .map((at) => ({ at: browsed.stamp(at), changes: changesAt(at) }))
      .filter(({ changes }) => changes.length),
    series: series.sort((a, b) => b.points.length - a.points.length),
    until: browsed.stamp(exists(last) ? last : (moments.at(-1) ?? last)),
  };
}
