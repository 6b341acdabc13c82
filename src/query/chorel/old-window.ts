// Finds the queries that read only the present and one window of the past, so that the log between can be left out.
import { leadsToRemovedLater } from '../../doem/skip.js';
import { type CheckedQuery, isPolls, type PathRange, visitQuery } from '../algebra.js';
import { FUNCTIONS } from '../functions.js';
import type { OldWindow } from '../query.js';
import type { Timeline } from '../timeline.js';
import { CHOREL_FUNCTIONS } from './functions.js';
import type { Pattern } from './pattern.js';
import { windowsOf } from './reach.js';

/** The functions that see more of an object than its value at the time that reached it. */
const READS_OBJECTS = new Set(
  Object.keys(CHOREL_FUNCTIONS).filter((name) => !Object.hasOwn(FUNCTIONS, name) && name !== 'label'),
);

interface Reads {
  readonly steps: PathRange<Pattern>[];
  /** The query counts back from the latest poll, or reads what happened to an object after the window. */
  needsEveryPoll: boolean;
  usesObjects: boolean;
}

function readsOf(query: CheckedQuery<Pattern>): Reads {
  const reads: Reads = { steps: [], needsEveryPoll: false, usesObjects: false };
  visitQuery(query, {
    block({ ranges }) {
      for (const range of ranges) {
        if (range.kind === 'path') reads.steps.push(range);
        else reads.usesObjects ||= !isPolls(range.list);
      }
    },
    expression(part) {
      reads.needsEveryPoll ||= (part.kind === 'poll' && part.back < Infinity) || part.kind === 'history';
      reads.needsEveryPoll ||= part.kind === 'call' && part.name === 'position';
      reads.usesObjects ||= part.kind === 'call' && READS_OBJECTS.has(part.name);
    },
  });
  return reads;
}

/** Returns undefined unless the query's times are bounded on both sides, by dates or by `now`. */
export function oldWindowOf(query: CheckedQuery<Pattern>, timeline: Timeline): OldWindow | undefined {
  const { steps, needsEveryPoll, usesObjects } = readsOf(query);
  const windows = [...windowsOf(query, timeline)];
  if (needsEveryPoll || !windows.length || windows.some(([{ kind }]) => kind === 'last')) return undefined;
  const from = Math.min(...windows.map(([, window]) => window.from)) - 1;
  const to = Math.max(...windows.map(([, window]) => window.to));
  if (to === Infinity) return undefined;
  const arcKinds = (pattern: Pattern): string[] => {
    if ('parts' in pattern) return pattern.parts.flatMap(arcKinds);
    if ('body' in pattern) return arcKinds(pattern.body);
    return pattern.kind === 'arc' && pattern.annotation ? [pattern.annotation.kind] : [];
  };
  const kinds = new Set(steps.flatMap(({ step }) => arcKinds(step)));
  const isPast = ({ step }: PathRange<Pattern>): boolean => step.kind === 'arc' && step.annotation?.kind === 'at';
  // An object that was removed after the window is known only as it was then. That is enough while <at> reads it.
  const leavesPast =
    usesObjects ||
    steps.some((range) => !isPast(range) && steps.some((before) => isPast(before) && before.to === range.from));
  const followsAll = kinds.has('at') && leavesPast;
  return {
    from,
    to,
    isExactOn: (doem) =>
      !(followsAll && leadsToRemovedLater(doem, 'present', from, to)) &&
      !(kinds.has('add') && leadsToRemovedLater(doem, 'added', from, to)),
  };
}
