import {
  type Context,
  equal,
  FIRST,
  intersect,
  type Interval,
  isSubset,
  LAST,
  meets,
  period,
  timeSpan,
} from '../../moem/context.js';
import type { ContextEdge } from '../../moem/coverage.js';
import type { Moem } from '../../moem/moem.js';
import type { Edge, MoemObject } from '../../moem/object.js';
import type { Specifier } from '../../moem/specifier.js';
import { formatJson } from '../../oem/json.js';
import { labelMatcher } from '../../oem/patterns.js';
import type { Time } from '../../oem/time.js';
import type { QueryBlock, Expression, PathRange, CheckedQuery, Slot } from '../algebra.js';
import { type Construct, type Datum, members } from '../datum.js';
import { type Bindings, type Evaluate, Evaluator, type Iterate } from '../evaluate.js';
import type { Meter } from '../limits.js';
import type { Timeline } from '../timeline.js';
import type { ContextTerm, Move } from './dialect.js';
import { ContextValue, MqlMatch, type PathProgress } from './match.js';
import { isUncovered, plainLabels, type MqlPlan } from './plan.js';
import { RowSet, selectedPath } from './rows.js';

type Emit = (match: MqlMatch) => boolean;

/** Takes one step over the canonical form of an MOEM, within the limits that the step's qualifiers and the plan set. */
class Walker {
  private readonly qualifier: Context | undefined;
  private readonly isPattern: boolean;
  /** An edge or a facet can match only if it holds at some time in this interval. */
  private readonly span: Interval;
  private readonly matchers: ((label: string) => boolean)[];

  constructor(
    private readonly moem: Moem,
    private readonly move: Move,
    private readonly resolve: (specifier: Specifier) => Context,
    private readonly meter: Meter,
    notBefore: Time = FIRST,
  ) {
    const { specifier } = move.cover;
    this.qualifier = specifier && resolve(specifier);
    this.isPattern = specifier?.pattern ?? false;
    const [first, last] = this.qualifier ? timeSpan(this.qualifier) : [FIRST, LAST];
    // An edge that matches a specifier holds in all its worlds, so looking at the specifier's last time finds every match.
    this.span = [Math.max(notBefore, this.isPattern || !this.qualifier ? first : last), last];
    this.matchers = move.labels.map(({ name, wildcard }) =>
      wildcard ? labelMatcher(name) : (label: string) => label === name,
    );
  }

  /** Starts this step's qualifiers on a match, before any edge is followed. */
  enter(match: MqlMatch): MqlMatch {
    const { cover } = this.move;
    const { trail, pattern, tracked } = match.progress;
    if (!cover.opens && cover.kept === cover.tracked && tracked.length === cover.kept) return match;
    const { qualifier = true } = this;
    const progress = {
      trail: cover.opens && qualifier !== false ? { context: () => qualifier, before: trail } : trail,
      pattern: cover.opens ? qualifier : pattern,
      tracked: Array.from({ length: cover.tracked }, (_, i) => (i < cover.kept ? tracked[i]! : true)),
    };
    return match.with({ progress });
  }

  /**
   * The progress after following an edge with this inherited coverage. Returns undefined if the qualifier rules it out.
   */
  private pass({ trail, pattern, tracked }: PathProgress, coverage: () => Context): PathProgress | undefined {
    this.meter.step();
    if (isUncovered(this.move)) return { trail: { context: coverage, before: trail }, pattern, tracked };
    const context = coverage();
    const left = this.isPattern ? intersect(pattern, context) : pattern;
    if (this.isPattern ? left === false : this.qualifier !== undefined && !isSubset(this.qualifier, context))
      return undefined;
    return {
      trail: { context: () => context, before: trail },
      pattern: left,
      tracked: tracked.map((each) => intersect(each, context)),
    };
  }

  facets(from: MqlMatch, emit: (match: MqlMatch, edge: ContextEdge) => boolean, explicit?: Specifier): boolean {
    const { coverage } = this.moem;
    const part = explicit && this.resolve(explicit);
    const partIsPattern = explicit !== undefined && explicit.pattern;
    const fits = ({ explicit: context }: ContextEdge): boolean =>
      part === undefined || (partIsPattern ? meets(part, context) : isSubset(part, context));
    return (from.edge ? [from.edge] : coverage.contextEdges(from.entity, this.span)).some((edge) => {
      const progress = fits(edge)
        ? this.pass(from.progress, () => coverage.ofContextEdge(from.entity, edge))
        : undefined;
      return progress !== undefined && emit(from.with({ edge, progress }), edge);
    });
  }

  /** Follows the entity edges of a facet or, from an entity, those of all its facets. */
  edges(from: MqlMatch, emit: Emit): boolean {
    const { coverage } = this.moem;
    const follow = (object: MoemObject, [first, last]: Interval, holding: (edge: Edge) => Context): boolean => {
      const edges = object.edgesDuring(first, last);
      this.meter.step(edges.length >> 2);
      return edges.some((edge) => {
        if (
          edge.until < this.span[0] ||
          (this.matchers.length && !this.matchers.some((matches) => matches(edge.label)))
        )
          return false;
        const progress = this.pass(from.progress, () => holding(edge));
        return progress !== undefined && emit(new MqlMatch(this.moem, edge.child, undefined, edge.label, progress));
      });
    };
    const facet = from.edge?.facet;
    if (facet) return follow(facet.object, [facet.at, facet.at], (edge) => coverage.ofEntityEdge(facet, edge));
    if (from.entity.multidimensional || !isUncovered(this.move))
      return this.facets(from, (each) => this.edges(each, emit));
    return follow(from.entity, this.span, (edge) =>
      intersect(
        intersect(coverage.inheritedByEntity(from.entity), period(edge.from, edge.until)),
        coverage.covered(edge.child),
      ),
    );
  }

  /**
   * The step `#`. It emits the start, and each entity below it once for each coverage that a qualifier needs to tell
   * apart.
   */
  closure(from: MqlMatch, emit: Emit): boolean {
    const seen = new Map<object, Set<string>>();
    const pending = [from];
    for (let match = pending.pop(); match; match = pending.pop()) {
      let states = seen.get(match.identity);
      if (!states) {
        states = new Set();
        seen.set(match.identity, states);
      }
      const { pattern, tracked } = match.progress;
      const state = isUncovered(this.move) ? '' : formatJson([pattern, tracked]);
      if (states.has(state)) continue;
      states.add(state);
      if (emit(match)) return true;
      const found: MqlMatch[] = [];
      this.edges(match, (next) => {
        found.push(next);
        return false;
      });
      for (let i = found.length - 1; i >= 0; i--) pending.push(found[i]!);
    }
    return false;
  }
}

export interface MqlEnvironment {
  readonly moem: Moem;
  readonly plan: MqlPlan;
  readonly resolve: (specifier: Specifier) => Context;
  /** The context that is written at an offset of the query. */
  readonly written: (offset: number) => ContextValue;
}

/** The meaning of MQL's path steps over an MOEM. */
export class MqlEvaluator extends Evaluator<Move> {
  constructor(
    private readonly environment: MqlEnvironment,
    timeline: Timeline,
    meter: Meter,
  ) {
    super(timeline, meter);
  }

  private term(term: ContextTerm): (context: Context, bindings: Bindings) => boolean {
    if (term.kind === 'bind') {
      return (context, bindings) => {
        bindings[term.slot] = new ContextValue(context, this.environment.moem.space);
        return true;
      };
    }
    const expected = this.expression(term.equals);
    return (context, bindings) => {
      const other = expected(bindings);
      return other instanceof ContextValue && equal(other.context, context);
    };
  }

  protected path(range: PathRange<Move>): Iterate {
    const { moem, plan, resolve } = this.environment;
    const { from, to, step } = range;
    const walker = new Walker(moem, step, resolve, this.meter, plan.notBefore.get(range));
    const terms = step.terms.map((term) => this.term(term));
    const walks: Record<Move['kind'], (start: MqlMatch, bindings: Bindings, emit: Emit) => boolean> = {
      edge: (start, _, emit) => walker.edges(walker.enter(start), emit),
      closure: (start, _, emit) => walker.closure(walker.enter(start), emit),
      facet: (start, bindings, emit) =>
        plan.skipped.has(range)
          ? emit(start)
          : walker.facets(
              walker.enter(start),
              (match, edge) => terms.every((term) => term(edge.explicit, bindings)) && emit(match),
              step.explicit,
            ),
      entity: (start, _, emit) => emit(start.edge ? start.with({ edge: undefined }) : start),
      bind: (start, bindings, emit) =>
        terms.every((term, i) => term(start.progress.tracked[i]!, bindings)) && emit(start),
    };
    const walk = walks[step.kind];
    return (bindings, next) => {
      const start = bindings[from];
      if (!(start instanceof MqlMatch)) return false;
      return walk(start, bindings, (match) => {
        bindings[to] = match;
        return next();
      });
    };
  }

  protected throughList(): boolean {
    return false;
  }

  protected override rows(query: CheckedQuery<Move>): (bindings: Bindings, take: (row: Construct) => boolean) => void {
    const produce = super.rows(query);
    const enough = query.order.length ? Infinity : (query.limit ?? Infinity);
    return (bindings, take) => {
      const rows = new RowSet<Construct>();
      // An ordering reads the bindings that a row was made with, so they are kept beside it.
      const made: Bindings[] = [];
      produce(bindings, (row) => {
        rows.add(row);
        const isNew = rows.size > made.length;
        if (isNew) {
          made.push(query.order.length ? [...bindings] : bindings);
          this.meter.checkRows(made.length);
        }
        return rows.size >= enough;
      });
      rows.values().some((row, i) => {
        Object.assign(bindings, made[i]);
        return take(row);
      });
    };
  }

  protected override reached(block: QueryBlock<Move>, slot: Slot): Evaluate {
    const labels = plainLabels(block);
    const [first] = block.ranges;
    const all = super.reached(block, slot);
    return (bindings): Datum => {
      const start = first?.kind === 'path' ? bindings[first.from] : undefined;
      if (labels && start instanceof MqlMatch) return selectedPath(start, labels);
      const found = new RowSet<Datum>();
      for (const member of members(all(bindings))) found.add(member);
      return found.size > 1 ? found.values() : (found.values()[0] ?? null);
    };
  }

  protected override expression(expression: Expression<Move>): Evaluate {
    const [offset] = expression.kind === 'call' && expression.name === 'context' ? expression.args : [];
    if (offset?.kind !== 'constant') return super.expression(expression);
    const value = this.environment.written(offset.value as number);
    return () => value;
  }
}
