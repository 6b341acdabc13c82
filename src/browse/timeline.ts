import { summarizePoll } from '../doem/blocks.js';
import type { Change, ChangeSummary } from '../doem/changes.js';
import { describeDifference, differences } from '../doem/comparison.js';
import { recordLists } from '../doem/lists.js';
import { meetsPath, stepsOf } from '../doem/location.js';
import type { Dimension } from '../oem/change.js';
import type { Oid } from '../oem/graph.js';
import type { Stamp, Subject } from './subject.js';

export interface Moment extends ChangeSummary {
  readonly at: Stamp;
  /** The names of the complex changes that ended at it. */
  readonly names: readonly string[];
}

export interface Timeline {
  readonly polls: number;
  readonly first: Stamp | undefined;
  readonly last: Stamp | undefined;
  /** The polls that changed something. */
  readonly changes: readonly Moment[];
  /** The dotted paths of the outermost lists of objects, the longest list first. */
  readonly lists: readonly string[];
  readonly labels: readonly string[];
  /** It is a text, whose blocks the route `text` gives. */
  readonly isText: boolean;
  readonly dimensions: readonly Dimension[] | undefined;
  readonly world: string | undefined;
}

const MOST_LABELS = 2000;

export function timelineOf(subject: Subject): Timeline {
  const { doem, source, world } = subject;
  const [first, last] = [doem.times[0], doem.times.at(-1)].map((time) =>
    time === undefined ? undefined : subject.stamp(time),
  );
  const count = (arcs: readonly { present: boolean }[]): number => arcs.filter(({ present }) => present).length;
  return {
    polls: doem.times.length,
    first,
    last,
    changes: doem.annotated.map((annotated) => ({
      at: subject.stamp(annotated.at),
      ...summarizePoll(annotated, doem, subject.history.extract),
      names: [...new Set(subject.names.at(annotated.at).map(([name]) => name))],
    })),
    lists: [...recordLists(doem)]
      .sort(([, a], [, b]) => count(b) - count(a))
      .slice(0, 50)
      .map(([path]) => path),
    labels: [...doem.vocabulary.all].slice(0, MOST_LABELS),
    isText: subject.holdsBlocks,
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
  /** Each with the outermost record that it lies in, if any. */
  readonly changes: readonly (Change & { readonly record: Oid | undefined })[];
}

export function changesBetween(subject: Subject, { path, offset, limit, ...span }: ChangesRequest): Changes {
  const [from, to] = subject.span(span);
  const { doem, namer } = subject;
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
