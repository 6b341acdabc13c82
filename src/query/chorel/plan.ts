import type { Doem } from '../../doem/doem.js';
import type { DoemArc, DoemNode } from '../../doem/node.js';
import { firstAfter, START } from '../../oem/time.js';
import { type CheckedQuery, type PathRange, requiredPaths, ROOT } from '../algebra.js';
import { joinsOf } from '../joins.js';
import type { Timeline } from '../timeline.js';
import type { TimeWindow } from '../windows.js';
import { arcsAbove } from './arcs-above.js';
import type { Annotation, Pattern } from './pattern.js';
import { visitTimed, windowOf, windowsOf } from './reach.js';
import { valueJoins } from './value-index.js';

type ChorelStepRange = PathRange<Pattern>;

/**
 * A lookup in the index on annotations. The steps that lead to the annotated step follow only the arcs above the
 * annotations that the lookup finds.
 */
export interface Lookup {
  readonly kind: Exclude<Annotation['kind'], 'at'>;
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

const BASIC_KINDS = ['cre', 'upd', 'add', 'rem'] as const;

/** The kinds of annotation that a lookup finds. The last change of an object may be of any. */
const kindsOf = (kind: Lookup['kind']): readonly (typeof BASIC_KINDS)[number][] =>
  kind === 'last' ? BASIC_KINDS : [kind];

/** For each kind, how many annotations lie before each entry of the index, so that a window is counted at once. */
const runningTotals = new WeakMap<Doem, Map<Lookup['kind'], number[]>>();

function countIn(doem: Doem, kind: Lookup['kind'], { from, to }: TimeWindow): number {
  const { annotated } = doem;
  const byKind = runningTotals.get(doem) ?? new Map<Lookup['kind'], number[]>();
  const totals = byKind.get(kind) ?? [0];
  runningTotals.set(doem, byKind.set(kind, totals));
  for (const entry of annotated.slice(totals.length - 1))
    totals.push(kindsOf(kind).reduce((sum, each) => sum + entry[each].length, totals.at(-1) ?? 0));
  return Math.max(
    0,
    (totals[firstAfter(annotated, to)] ?? 0) - (totals[firstAfter(annotated, Math.ceil(from) - 1)] ?? 0),
  );
}

function entriesIn(doem: Doem, { from, to }: TimeWindow): Doem['annotated'] {
  return doem.annotated.slice(firstAfter(doem.annotated, Math.ceil(from) - 1), firstAfter(doem.annotated, to));
}

export function planQuery(query: CheckedQuery<Pattern>, doem: Doem, timeline: Timeline): ChorelPlan {
  const windows = windowsOf(query, timeline);
  const plan = new Map<ChorelStepRange, Lookup>();
  visitTimed(query, {
    block(block) {
      const joins = joinsOf(block);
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
        const count = countIn(doem, kind, window);
        // The index on values finds a join's few records at once, where this lookup would gather every annotation.
        const isJoined = steps.some((step) => valueJoins(step, joins.get(step) ?? []).length);
        return window.from > START || (count * SELECTIVE < doem.size && !isJoined)
          ? [{ kind, window, count, steps }]
          : [];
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
    for (const each of kindsOf(kind)) {
      if (each === 'cre' || each === 'upd') for (const node of entry[each]) nodes.add(node);
      else for (const arc of entry[each]) arcs.add(arc);
    }
  }
  return arcsAbove(nodes, arcs);
}
