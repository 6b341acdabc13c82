import { type Context, FIRST, timeSpan } from '../../moem/context.js';
import type { Specifier } from '../../moem/specifier.js';
import type { Time } from '../../oem/time.js';
import { type CheckedQuery, type PathRange, type QueryBlock, requiredPaths, slotUses, visitQuery } from '../algebra.js';
import type { Move } from './dialect.js';
import { type PerRecord, perRecordOf } from './per-record.js';

type MqlStepRange = PathRange<Move>;

export interface MqlPlan {
  /**
   * Facet steps whose variable only the next step uses. They are skipped, so that the next step takes the entity's
   * edges once, instead of once for each facet.
   */
  readonly skipped: ReadonlySet<MqlStepRange>;
  /** For a step, a time that a later step's qualifier requires. The step can ignore whatever ended before that time. */
  readonly notBefore: ReadonlyMap<MqlStepRange, Time>;
  /** The query's outermost selects that need not visit an unchanged record again. */
  readonly perRecord: ReadonlyMap<CheckedQuery<Move>, PerRecord>;
}

export function isUncovered({ cover }: Move): boolean {
  return !cover.specifier && !cover.tracked;
}

/** The labels of a selected path. Returns undefined if the path has a qualifier, a facet part or a wildcard. */
export function plainLabels({ ranges }: QueryBlock<Move>): string[] | undefined {
  const labels = ranges.map((range) => {
    if (range.kind !== 'path' || !isUncovered(range.step) || range.step.explicit || range.step.terms.length)
      return undefined;
    const {
      kind,
      labels: [label, other],
    } = range.step;
    if (kind === 'facet') return [];
    return kind === 'edge' && label && !label.wildcard && !other ? [label.name] : undefined;
  });
  return labels.every((each) => each !== undefined) ? labels.flat() : undefined;
}

export const NO_PLAN: MqlPlan = { skipped: new Set(), notBefore: new Map(), perRecord: new Map() };

/** These are kept, since what one run of a select has found is stored under its entry for the next. */
const perRecordCache = new WeakMap<CheckedQuery<Move>, MqlPlan['perRecord']>();

function perRecordSelects(query: CheckedQuery<Move>, specifiers: readonly Specifier[]): MqlPlan['perRecord'] {
  const entries = (part: CheckedQuery<Move>): [CheckedQuery<Move>, PerRecord][] => {
    if (part.kind === 'compound') return [...entries(part.left), ...entries(part.right)];
    const perRecord = perRecordOf(part, specifiers);
    return perRecord ? [[part, perRecord]] : [];
  };
  const selects = perRecordCache.get(query) ?? new Map(entries(query));
  perRecordCache.set(query, selects);
  return selects;
}

export function planQuery(
  query: CheckedQuery<Move>,
  resolve: (specifier: Specifier) => Context,
  isTree: boolean,
  specifiers: readonly Specifier[],
): MqlPlan {
  const uses = slotUses({ kind: 'query', query });
  const blocks: QueryBlock<Move>[] = [];
  visitQuery(query, { block: (block) => blocks.push(block) });
  const skipped = new Set<MqlStepRange>();
  const notBefore = new Map<MqlStepRange, Time>();
  for (const block of blocks) {
    const byEnd = new Map(requiredPaths(block).map((range) => [range.to, range]));
    for (const range of byEnd.values()) {
      const { kind, cover } = range.step;
      const before = byEnd.get(range.from);
      if (!before || kind === 'bind' || kind === 'entity') continue;
      const { step } = before;
      const unobserved =
        step.kind === 'facet' && isUncovered(step) && !step.explicit && !step.terms.length && uses.get(before.to) === 1;
      if (unobserved && kind !== 'facet' && isUncovered(range.step) && block.ranges.includes(range))
        skipped.add(before);
      // In a tree, an object is there at a time only if every edge above it is.
      if (!cover.specifier || !isTree || kind === 'closure' || resolve(cover.specifier) === false) continue;
      const time = timeSpan(resolve(cover.specifier))[cover.specifier.pattern ? 0 : 1];
      for (let above: MqlStepRange | undefined = before; above; above = byEnd.get(above.from)) {
        if (above.step.kind !== 'facet' || above === before)
          notBefore.set(above, Math.max(time, notBefore.get(above) ?? FIRST));
      }
    }
  }
  return { skipped, notBefore, perRecord: perRecordSelects(query, specifiers) };
}
