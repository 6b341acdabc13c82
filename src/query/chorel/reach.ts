// How far into the past a query reaches, which decides how much of the log is loaded for it.
import { START, type Time } from '../../oem/time.js';
import {
  type CallExpression,
  type CheckedQuery,
  type Expression,
  givesRowForNothing,
  isPolls,
  type PathRange,
  type QueryBlock,
  requiredPaths,
  type Visitor,
  visitQuery,
} from '../algebra.js';
import { pollingTime, type Timeline } from '../timeline.js';
import { type TimeWindow, TimeWindows, UNBOUNDED_WINDOW } from '../windows.js';
import { OVER_EARLIER_VALUES } from './functions.js';
import { lengthOfPeriod } from './held.js';
import { type Annotation, annotationsOf, type Pattern, type Term } from './pattern.js';

/** The functions that read the past by themselves. */
const LOOKS_BACK = new Set([
  'as_of',
  'polls',
  'lives',
  'held',
  'events',
  'post_status',
  ...Object.keys(OVER_EARLIER_VALUES),
]);

type TimedPart = QueryBlock<Pattern> | Expression<Pattern>;

const timedPartsCache = new WeakMap<CheckedQuery<Pattern>, TimedPart[]>();

/** A query's blocks, and its expressions that concern time. They are cached, because every poll plans the query again. */
function timedParts(query: CheckedQuery<Pattern>): TimedPart[] {
  const cached = timedPartsCache.get(query);
  if (cached) return cached;
  const parts: TimedPart[] = [];
  visitQuery(query, {
    block: (block) => parts.push(block),
    expression(part) {
      if (part.kind === 'poll' || (part.kind === 'call' && LOOKS_BACK.has(part.name))) parts.push(part);
    },
  });
  timedPartsCache.set(query, parts);
  return parts;
}

export function visitTimed(query: CheckedQuery<Pattern>, visitor: Visitor<Pattern>): void {
  for (const part of timedParts(query)) {
    if ('ranges' in part) visitor.block?.(part);
    else visitor.expression?.(part);
  }
}

/** The times that a function of the past reads. */
function windowOfCall(
  { name, args: [first, second] }: CallExpression<Pattern>,
  hasAt: boolean,
  windows: TimeWindows<Pattern>,
  { now, clock }: Timeline,
): TimeWindow {
  if (name === 'as_of' && second) return windows.of(second);
  if (name === 'events' && second) return { from: windows.of(second).from, to: Infinity };
  // A period ends at the time of its field, which an <at> or as_of() may have put anywhere.
  const isInPast = hasAt || first?.kind === 'call';
  const isPeriod = Object.hasOwn(OVER_EARLIER_VALUES, name) && second?.kind === 'constant';
  return {
    from: (isInPast ? START : now) - ((isPeriod ? lengthOfPeriod(second.value, clock) : undefined) ?? Infinity),
    to: Infinity,
  };
}

/** What reads the past in a query: an annotation, or a call of a function. */
export type PastReader = Annotation | CallExpression<Pattern>;

/** The times that each annotation of the query can match, and that each of its functions can read. */
export function windowsOf(query: CheckedQuery<Pattern>, timeline: Timeline): Map<PastReader, TimeWindow> {
  const windows = new TimeWindows<Pattern>(timeline);
  const found = new Map<PastReader, TimeWindow>();
  visitTimed(query, {
    block(block) {
      for (const range of block.ranges) {
        if (range.kind === 'each') {
          if (range.list.kind === 'call' && isPolls(range.list))
            found.set(range.list, windows.bound(range.to, block.conditions));
          continue;
        }
        for (const annotation of annotationsOf(range.step)) {
          const { slot, equals }: Term = annotation.kind === 'at' ? { equals: annotation.time } : annotation.at;
          if (equals) found.set(annotation, windows.of(equals));
          else found.set(annotation, slot === undefined ? UNBOUNDED_WINDOW : windows.bound(slot, block.conditions));
        }
      }
    },
    expression(expression) {
      if (expression.kind === 'call' && !found.has(expression))
        found.set(
          expression,
          windowOfCall(
            expression,
            [...found.keys()].some(({ kind }) => kind === 'at'),
            windows,
            timeline,
          ),
        );
    },
  });
  return found;
}

export function windowOf(annotation: Annotation, windows: ReadonlyMap<PastReader, TimeWindow>): TimeWindow {
  const window = windows.get(annotation);
  if (!window) throw new Error(`the <${annotation.kind}> annotation is not part of the query that is being planned`);
  return window;
}

/** The latest time that a history may be cut off at, its earlier changes folded away, without changing the answer. */
export function horizonOf(query: CheckedQuery<Pattern>, timeline: Timeline): Time {
  let horizon = Infinity;
  for (const [{ kind }, { from }] of windowsOf(query, timeline))
    horizon = Math.min(horizon, kind === 'at' || kind === 'call' ? from : from - 1);
  visitTimed(query, {
    expression(expression) {
      if (expression.kind === 'poll' && expression.back < Infinity)
        horizon = Math.min(horizon, pollingTime(timeline, expression.back));
    },
  });
  return horizon;
}

/** Whether every row needs an annotation of the latest poll, so that a poll which changed nothing gives none. */
export function needsChange(query: CheckedQuery<Pattern>, timeline: Timeline): boolean {
  const windows = windowsOf(query, timeline);
  const isRecent = ({ step }: PathRange<Pattern>): boolean =>
    'annotation' in step &&
    step.annotation !== undefined &&
    step.annotation.kind !== 'at' &&
    windowOf(step.annotation, windows).from > pollingTime(timeline, 1);
  const needs = (part: CheckedQuery<Pattern>): boolean =>
    part.kind === 'select'
      ? !givesRowForNothing(part.grouping) && requiredPaths(part.block).some(isRecent)
      : needs(part.left) && (!part.operator.startsWith('union') || needs(part.right));
  return needs(query);
}
