import { summarizePoll } from '../doem/blocks.js';
import type { Change, ChangeSummary } from '../doem/changes.js';
import { describeDifference, differences } from '../doem/comparison.js';
import { recordLists } from '../doem/lists.js';
import { meetsPath, stepsOf } from '../doem/location.js';
import type { Dimension } from '../oem/change.js';
import type { Oid } from '../oem/graph.js';
import type { BrowsedHistory, Stamp } from './browsed-history.js';

export interface TimelineEntry extends ChangeSummary {
  readonly at: Stamp;
  /** The names of the complex changes that ended at this poll. */
  readonly names: readonly string[];
}

export interface HistoryTimeline {
  readonly polls: number;
  readonly first: Stamp | undefined;
  readonly last: Stamp | undefined;
  /** The polls that changed something. */
  readonly changes: readonly TimelineEntry[];
  /** The dotted paths of the outermost lists of objects, the longest list first. */
  readonly lists: readonly string[];
  readonly labels: readonly string[];
  /** The history is a text, whose blocks the route `text` gives. */
  readonly isText: boolean;
  readonly dimensions: readonly Dimension[] | undefined;
  readonly world: string | undefined;
}

const MOST_LABELS = 2000;

export function historyTimelineOf(browsed: BrowsedHistory): HistoryTimeline {
  const { doem, source, world } = browsed;
  const [first, last] = [doem.times[0], doem.times.at(-1)].map((time) =>
    time === undefined ? undefined : browsed.stamp(time),
  );
  const count = (arcs: readonly { present: boolean }[]): number => arcs.filter(({ present }) => present).length;
  return {
    polls: doem.times.length,
    first,
    last,
    changes: doem.annotated.map((annotated) => ({
      at: browsed.stamp(annotated.at),
      ...summarizePoll(annotated, doem, browsed.history.extract),
      names: [...new Set(browsed.names.at(annotated.at).map(([name]) => name))],
    })),
    lists: [...recordLists(doem)]
      .sort(([, a], [, b]) => count(b) - count(a))
      .slice(0, 50)
      .map(([path]) => path),
    labels: [...doem.vocabulary.all].slice(0, MOST_LABELS),
    isText: browsed.holdsBlocks,
    dimensions: source.dimensions,
    world,
  };
}

export interface ChangesRequest {
  readonly from?: string | undefined;
  readonly to?: string | undefined;
  readonly path?: string | undefined;
  readonly offset: number;
  readonly limit: number;
}

export interface Changes {
  readonly total: number;
  /** The changes, each with the outermost record that it lies in, if any. */
  readonly changes: readonly (Change & { readonly record: Oid | undefined })[];
}

export function changesBetween(browsed: BrowsedHistory, { path, offset, limit, ...span }: ChangesRequest): Changes {
  const [from, to] = browsed.span(span);
  const { doem, namer } = browsed;
  const all = differences(doem, from, to).filter(
    ({ arcs }) => path === undefined || meetsPath(stepsOf(arcs, namer), path),
  );
  const records = new Set([...recordLists(doem).values()].flat());
  const changes = all.slice(offset, offset + limit).map((difference) => ({
    ...describeDifference(difference, from, to, namer),
    record: difference.arcs.find((arc) => records.has(arc))?.child.id,
  }));
  return { total: all.length, changes };
}
