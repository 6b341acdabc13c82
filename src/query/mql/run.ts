import { type Context, equal } from '../../moem/context.js';
import type { Moem } from '../../moem/moem.js';
import type { MoemObject } from '../../moem/object.js';
import type { Specifier } from '../../moem/specifier.js';
import {
  type CheckedQuery,
  type Expression,
  type Grouping,
  type PathRange,
  type QueryBlock,
  rowsNeeded,
  type Slot,
} from '../algebra.js';
import type { Bindings, Evaluate, Iterate } from '../bindings.js';
import { Construct, type Datum, type Member, members } from '../datum.js';
import { Evaluator } from '../evaluate.js';
import type { RunOptions } from '../options.js';
import type { Timeline } from '../timeline.js';
import type { ContextTerm, Move } from './dialect.js';
import { ContextValue, MqlMatch } from './match.js';
import { type MqlPlan, plainLabels } from './plan.js';
import { edgesToVisit, type EdgesToVisit, rememberRun } from './recent.js';
import { RowSet, selectedPath } from './rows.js';
import { type Emit, Walker } from './walker.js';

export interface MqlEnvironment {
  readonly moem: Moem;
  readonly plan: MqlPlan;
  readonly resolve: (specifier: Specifier) => Context;
  /** The context that is written at an offset of the query. */
  readonly written: (offset: number) => ContextValue;
}

/** The meaning of MQL's path steps over an MOEM. */
export class MqlEvaluator extends Evaluator<Move> {
  private readonly toVisit = new Map<PathRange<Move>, EdgesToVisit | undefined>();

  constructor(
    private readonly environment: MqlEnvironment,
    timeline: Timeline,
    options: RunOptions,
  ) {
    super(timeline, options);
    for (const select of environment.plan.perRecord.values()) {
      const edges = edgesToVisit(environment.moem, select);
      for (const step of select.steps) this.toVisit.set(step, edges);
    }
  }

  /** A pattern equals contexts whose texts differ from its own, so all contexts share one key. */
  protected override hashKey(value: Member): unknown {
    const key = super.hashKey(value);
    return typeof key === 'string' && key.startsWith('[') ? '[' : key;
  }

  /** MQL gives sets, so bindings that differ only in objects which have no variable count as one in a group. */
  protected override groups(iterate: Iterate, grouping: Grouping<Move>): Iterate {
    const { variables } = grouping;
    const once: Iterate = (bindings, next) => {
      const seen = new RowSet<Datum>();
      return iterate(bindings, () => {
        const before = seen.size;
        seen.add(variables.map((slot) => bindings[slot] ?? null));
        return seen.size > before && next();
      });
    };
    return super.groups(variables.length ? once : iterate, grouping);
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
    const walker = new Walker(moem, step, resolve, this.meter, plan.notBefore.get(range), this.toVisit.get(range));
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
      if (start instanceof Construct) {
        bindings[to] = start;
        return step.kind === 'edge' ? this.fields(start, range, bindings, next) : next();
      }
      // A plain value, from an object that the query built, is its own only facet.
      if (!(start instanceof MqlMatch)) {
        bindings[to] = start ?? null;
        return step.kind === 'facet' && !(start instanceof ContextValue) && next();
      }
      return walk(start, bindings, (match) => {
        bindings[to] = match;
        return next();
      });
    };
  }

  private fields(object: Construct, { to, step }: PathRange<Move>, bindings: Bindings, next: () => boolean): boolean {
    return members(step.labels.map(({ name }) => object.field(name))).some((field) => {
      bindings[to] = field;
      return field !== null && next();
    });
  }

  protected throughList(): boolean {
    return false;
  }

  protected override rows(query: CheckedQuery<Move>): (bindings: Bindings, take: (row: Construct) => boolean) => void {
    const produce = super.rows(query);
    const enough = rowsNeeded(query);
    const { moem, plan } = this.environment;
    const perRecord = plan.perRecord.get(query);
    const recordSlot = perRecord?.steps.at(-1)?.to;
    return (bindings, take) => {
      const rows = new RowSet<Construct>();
      // An ordering reads the bindings that a row was made with, so they are kept beside it.
      const made: Bindings[] = [];
      const records = new Set<MoemObject>();
      produce(bindings, (row) => {
        const record = recordSlot === undefined ? undefined : bindings[recordSlot];
        if (record instanceof MqlMatch) records.add(record.entity);
        rows.add(row);
        const isNew = rows.size > made.length;
        if (isNew) {
          made.push(query.order.length ? [...bindings] : bindings);
          this.meter.checkRows(made.length);
        }
        return rows.size >= enough;
      });
      if (perRecord) rememberRun(moem, perRecord, records);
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
