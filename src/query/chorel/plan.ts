import type { Doem } from '../../doem/doem.js';
import type { DoemArc, DoemNode } from '../../doem/node.js';
import { appendTo } from '../../oem/multimap.js';
import { firstAfter, START, type Time } from '../../oem/time.js';
import {
  type QueryBlock,
  type Expression,
  type PathRange,
  type CheckedQuery,
  requiredPaths,
  ROOT,
  type Visitor,
  visitQuery,
} from '../algebra.js';
import { pollingTime, type Timeline } from '../timeline.js';
import { UNBOUNDED_WINDOW, type TimeWindow, TimeWindows } from '../windows.js';
import { type Annotation, annotationsOf, type Pattern, type Term } from './pattern.js';

type ChorelStepRange = PathRange<Pattern>;

/**
 * A lookup in the index on annotations. The steps that lead to the annotated step follow only the arcs above the
 * annotations that the lookup finds.
 */
export interface Lookup {
  readonly kind: 'cre' | 'upd' | 'add' | 'rem';
  readonly window: TimeWindow;
  /** How many annotations of that kind the window holds. */
  readonly count: number;
  /** The steps from the root to the annotated step. */
  readonly steps: readonly ChorelStepRange[];
}

/** The lookup that each step uses. A step with no lookup scans all arcs. */
export type ChorelPlan = ReadonlyMap<ChorelStepRange, Lookup>;

/**
 * A lookup with no earliest time is used only if it finds this many times fewer annotations than the history has
 * objects.
 */
const SELECTIVE = 4;

function pathsOf({ ranges }: QueryBlock<Pattern>): ChorelStepRange[] {
  return ranges.filter((range) => range.kind === 'path');
}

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
      if (part.kind === 'poll' || (part.kind === 'call' && part.name === 'as_of')) parts.push(part);
    },
  });
  timedPartsCache.set(query, parts);
  return parts;
}

function visitTimed(query: CheckedQuery<Pattern>, visitor: Visitor<Pattern>): void {
  for (const part of timedParts(query)) {
    if ('ranges' in part) visitor.block?.(part);
    else visitor.expression?.(part);
  }
}

/** The times that each annotation of the query can match. */
function windowsOf(query: CheckedQuery<Pattern>, timeline: Timeline): Map<Annotation, TimeWindow> {
  const windows = new TimeWindows<Pattern>(timeline);
  const found = new Map<Annotation, TimeWindow>();
  visitTimed(query, {
    block(block) {
      for (const annotation of pathsOf(block).flatMap(({ step }) => annotationsOf(step))) {
        const { slot, equals }: Term = annotation.kind === 'at' ? { equals: annotation.time } : annotation.at;
        if (equals) found.set(annotation, windows.of(equals));
        else found.set(annotation, slot === undefined ? UNBOUNDED_WINDOW : windows.bound(slot, block.conditions));
      }
    },
    expression(expression) {
      const time = expression.kind === 'call' && expression.name === 'as_of' ? expression.args[1] : undefined;
      if (time) found.set({ kind: 'at', time }, windows.of(time));
    },
  });
  return found;
}

function windowOf(annotation: Annotation, windows: ReadonlyMap<Annotation, TimeWindow>): TimeWindow {
  const window = windows.get(annotation);
  if (!window) throw new Error(`the <${annotation.kind}> annotation is not part of the query that is being planned`);
  return window;
}

/** The latest time that a history may be cut off at, its earlier changes folded away, without changing the answer. */
export function horizonOf(query: CheckedQuery<Pattern>, timeline: Timeline): Time {
  let horizon = Infinity;
  for (const [{ kind }, { from }] of windowsOf(query, timeline))
    horizon = Math.min(horizon, kind === 'at' ? from : from - 1);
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
  const isRecent = ({ step }: ChorelStepRange): boolean =>
    'annotation' in step &&
    step.annotation !== undefined &&
    step.annotation.kind !== 'at' &&
    windowOf(step.annotation, windows).from > pollingTime(timeline, 1);
  const needs = (part: CheckedQuery<Pattern>): boolean =>
    part.kind === 'select'
      ? requiredPaths(part.block).some(isRecent)
      : needs(part.left) && (!part.operator.startsWith('union') || needs(part.right));
  return needs(query);
}

function entriesIn(doem: Doem, { from, to }: TimeWindow): Doem['annotated'] {
  return doem.annotated.slice(firstAfter(doem.annotated, Math.ceil(from) - 1), firstAfter(doem.annotated, to));
}

export function planQuery(query: CheckedQuery<Pattern>, doem: Doem, timeline: Timeline): ChorelPlan {
  const windows = windowsOf(query, timeline);
  const plan = new Map<ChorelStepRange, Lookup>();
  visitTimed(query, {
    block(block) {
      const byEnd = new Map(requiredPaths(block).map((range) => [range.to, range]));
      const lookups = [...byEnd.values()].flatMap((range): Lookup[] => {
        const annotation = 'annotation' in range.step ? range.step.annotation : undefined;
        if (!annotation || annotation.kind === 'at') return [];
        const steps: ChorelStepRange[] = [];
        let start = range.to;
        for (let step = byEnd.get(start); step; step = byEnd.get(start)) {
          steps.unshift(step);
          start = step.from;
        }
        if (start !== ROOT) return [];
        const { kind } = annotation;
        const window = windowOf(annotation, windows);
        const count = entriesIn(doem, window).reduce((sum, entry) => sum + entry[kind].length, 0);
        return window.from > START || count * SELECTIVE < doem.size ? [{ kind, window, count, steps }] : [];
      });
      for (const lookup of lookups.sort((a, b) => a.count - b.count)) {
        for (const step of lookup.steps) if (!plan.has(step)) plan.set(step, lookup);
      }
    },
  });
  return plan;
}

/** For each object above an annotation that the lookup finds, the arcs that lead towards one, in their order. */
export function arcsTowards(doem: Doem, { kind, window }: Lookup): Map<DoemNode, DoemArc[]> {
  const arcs = new Set<DoemArc>();
  const nodes = new Set<DoemNode>();
  for (const entry of entriesIn(doem, window)) {
    if (kind === 'cre' || kind === 'upd') for (const node of entry[kind]) nodes.add(node);
    else for (const arc of entry[kind]) arcs.add(arc);
  }
  for (const { parent } of arcs) nodes.add(parent);
  for (const node of nodes) {
    for (let arc = node.firstIncoming; arc; arc = arc.nextIncoming) {
      arcs.add(arc);
      nodes.add(arc.parent);
    }
  }
  const towards = new Map<DoemNode, DoemArc[]>();
  for (const arc of arcs) appendTo(towards, arc.parent, arc);
  const rank = (arc: DoemArc): number => (arc.present ? arc.position : Number.MAX_SAFE_INTEGER);
  for (const list of towards.values()) list.sort((a, b) => rank(a) - rank(b));
  return towards;
}
