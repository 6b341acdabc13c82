import { isStackOverflow, WorkError } from '../oem/errors.js';
import {
  type CallExpression,
  type CheckedQuery,
  type Expression,
  freeSlots,
  givesRowForNothing,
  type Grouping,
  isCostly,
  type Ordering,
  type PathRange,
  type QueryBlock,
  type Range,
  rowsNeeded,
  type SelectColumn,
  slotsBound,
} from './algebra.js';
import type { Bindings, Collect, Evaluate, Iterate } from './bindings.js';
import { hashKey } from './compare.js';
import { onceForEach, parametersOf, whileUnchanged } from './correlation.js';
import {
  asText,
  Construct,
  type Datum,
  type Found,
  isList,
  isTrue,
  type Member,
  members,
  scalarOf,
  timeDatum,
} from './datum.js';
import { fitForOrder, fitOfSorted, isUnread } from './fit.js';
import { groupedLoop } from './groups.js';
import { type CompiledJoin, hashedLoop } from './hash-join.js';
import { isHashable, type Join, joinsOf, type ValueSource } from './joins.js';
import { Meter } from './limits.js';
import type { RunOptions } from './options.js';
import { placeConditions } from './placement.js';
import { combineRows, rowsAsList, rowText } from './row-sets.js';
import { type SortableRow, sortRows } from './sorting.js';
import { pollingTime, type Timeline } from './timeline.js';

/** Turns a checked query into closures. A language supplies the meaning of its path steps. */
export abstract class Evaluator<P> {
  protected readonly meter: Meter;

  constructor(
    protected readonly timeline: Timeline,
    protected readonly options: RunOptions,
  ) {
    this.meter = new Meter(options.limits);
  }

  protected abstract path(range: PathRange<P>): Iterate;

  /** Whether the step, taken from the object that `bindings` has for its start, goes through a list of the source. */
  protected abstract throughList(range: PathRange<P>, bindings: Bindings): boolean;

  /** The object that a row is about. It is not asked for a distinct row, which may stand for many objects. */
  protected originOf?(row: Construct, block: QueryBlock<P>, bindings: Bindings): Found | undefined;

  /** The root of another history, in a language that can ask several. */
  protected otherRoot?(name: string): Found | undefined;

  /** The rows of a whole query. Its loops lie within one another, so several hundred of them can fill the stack. */
  answer(query: CheckedQuery<P>, bindings: Bindings): Construct[] {
    try {
      return this.query(query)(bindings);
    } catch (error) {
      throw isStackOverflow(error) ? new WorkError('the query has too many steps and ranges to run') : error;
    }
  }

  query(query: CheckedQuery<P>): (bindings: Bindings) => Construct[] {
    const keys = query.order.map((ordering) => this.sortValue(ordering));
    const produce = this.rows(query);
    const enough = rowsNeeded(query);
    const { skipped = 0, limit = Infinity } = query;
    return (bindings) => {
      const rows: SortableRow[] = [];
      produce(bindings, (row) => {
        rows.push({ row, values: keys.map((key) => key(row, bindings)) });
        this.meter.checkRows(rows.length);
        return rows.length >= enough;
      });
      for (const [i, { offset }] of query.order.entries())
        this.options.mismatches?.at(offset).see(fitOfSorted(rows.map(({ values }) => values[i] ?? null)));
      return sortRows(rows, query.order)
        .slice(skipped, skipped + limit)
        .map(({ row }) => row);
    };
  }

  private sortValue({ by, offset }: Ordering<P>): (row: Construct, bindings: Bindings) => Datum {
    const evaluate = typeof by === 'number' ? undefined : this.expression(by);
    const observation = this.options.mismatches?.at(offset);
    return (row, bindings) => {
      const value = (typeof by === 'number' ? row.fields[by]?.[1] : evaluate?.(bindings)) ?? null;
      if (observation && !observation.fits) observation.see(fitForOrder(value));
      return value;
    };
  }

  protected rows(query: CheckedQuery<P>): (bindings: Bindings, take: (row: Construct) => boolean) => void {
    if (query.kind === 'compound') {
      const left = this.query(query.left);
      const right = this.query(query.right);
      return (bindings, take) => combineRows(query.operator, left(bindings), right(bindings)).some(take);
    }
    const iterate = query.grouping ? this.groups(this.block(query.block), query.grouping) : this.block(query.block);
    const construct = this.construct(query.columns);
    return (bindings, take) => {
      const seen = query.distinct ? new Set<string>() : undefined;
      iterate(bindings, () => {
        const row = construct(bindings);
        if (seen) {
          const text = rowText(row, true);
          if (seen.has(text)) return false;
          seen.add(text);
        } else if (!query.grouping) row.origin = this.originOf?.(row, query.block, bindings);
        return take(row);
      });
    };
  }

  protected groups(iterate: Iterate, grouping: Grouping<P>): Iterate {
    const { keys, gathered, having } = grouping;
    const compiled = {
      keys: keys.map(({ slot, value }) => ({ slot, evaluate: this.expression(value) })),
      gathered: gathered.map(({ value, ...rest }) => ({ ...rest, evaluate: this.expression(value) })),
      having: having && this.expression(having),
      hasRowForNothing: givesRowForNothing(grouping),
    };
    return groupedLoop(iterate, compiled, this.meter, this.options.mismatches);
  }

  private construct(columns: readonly SelectColumn<P>[]): (bindings: Bindings) => Construct {
    const parts = columns.map(({ label, value }) => [this.expression(label), this.expression(value)] as const);
    return (bindings) =>
      new Construct(parts.map(([label, value]) => [asText(scalarOf(label(bindings))) ?? 'value', value(bindings)]));
  }

  private range(range: Range<P>): Iterate {
    return range.kind === 'path' ? this.path(range) : this.each(range, this.expression(range.list));
  }

  private each(range: Range<P>, list: Evaluate): Iterate {
    return (bindings, next) =>
      members(list(bindings)).some((member) => {
        bindings[range.to] = member;
        return next();
      });
  }

  protected collect({ ranges, value }: ValueSource<P>): Collect {
    const evaluate = this.expression(value);
    const loops = ranges.map((range) => this.range(range));
    return (bindings) => {
      const found: Member[] = [];
      const descend = (depth: number): boolean => {
        this.meter.step();
        const loop = loops[depth];
        if (loop) return loop(bindings, () => descend(depth + 1));
        for (const member of members(evaluate(bindings))) found.push(member);
        return false;
      };
      descend(0);
      return found;
    };
  }

  /** A key that is the same for any two values that the language's `=` finds equal. */
  protected hashKey(value: Member): unknown {
    return hashKey(value);
  }

  /** Tells the observation of a join's equality of two values that it would have compared, but for an index. */
  protected missedBy({ equality: { offset, callable } }: Join<P>): CompiledJoin['missed'] {
    const observation = offset === undefined ? undefined : this.options.mismatches?.at(offset);
    if (!observation) return undefined;
    return (key, probe) => {
      if (!observation.fits) observation.see(callable.fit?.([key, probe], false));
    };
  }

  /** The loop over a range, which leaves out what the equalities in `joins` are sure to reject. */
  protected joined(range: Range<P>, joins: readonly Join<P>[]): Iterate {
    const start: Evaluate =
      range.kind === 'path' ? (bindings) => bindings[range.from] ?? null : this.expression(range.list);
    const scan = range.kind === 'path' ? this.path(range) : this.each(range, start);
    const hashable = joins.filter(isHashable);
    if (!hashable.length) return scan;
    return hashedLoop({
      scan,
      startOf: start,
      slots: slotsBound(range),
      joins: hashable.map((join) => ({
        keys: this.collect(join.key),
        probes: this.collect(join.probe),
        missed: this.missedBy(join),
      })),
      hash: (value) => this.hashKey(value),
    });
  }

  private block(block: QueryBlock<P>, entering?: (range: Range<P>, bindings: Bindings) => void): Iterate {
    const placement = placeConditions(block);
    const joins = this.options.indexed === false ? undefined : joinsOf(block);
    const firstTests = this.expressions(placement.before);
    const loops = placement.loops.map(({ range, conditions }) => ({
      range,
      iterate: this.joined(range, joins?.get(range) ?? []),
      tests: this.expressions(conditions),
    }));
    return (bindings, next) => {
      const descend = (depth: number, tests: readonly Evaluate[]): boolean => {
        this.meter.step();
        for (const test of tests) if (!isTrue(test(bindings))) return false;
        const loop = loops[depth];
        if (!loop) return next();
        entering?.(loop.range, bindings);
        return loop.iterate(bindings, () => descend(depth + 1, loop.tests));
      };
      return descend(0, firstTests);
    };
  }

  protected reached(block: QueryBlock<P>, slot: number): Evaluate {
    let listed = false;
    const iterate = this.block(block, (range, bindings) => {
      listed ||= range.kind === 'path' && this.throughList(range, bindings);
    });
    return (bindings) => {
      const found: Datum[] = [];
      listed = false;
      iterate(bindings, () => {
        found.push(bindings[slot]!);
        this.meter.checkRows(found.length);
        return false;
      });
      return listed || found.length > 1 ? found : (found[0] ?? null);
    };
  }

  private expressions(expressions: readonly Expression<P>[]): Evaluate[] {
    return expressions.map((expression) => this.expression(expression));
  }

  protected expression(expression: Expression<P>): Evaluate {
    const evaluate = this.compile(expression);
    const { kind } = expression;
    if (kind !== 'call' && kind !== 'list' && !isCostly(expression)) return evaluate;
    // What uses no outer variable, such as an average over all records, is evaluated only once.
    if (!freeSlots(expression).size) return onceForEach([], evaluate);
    if (this.options.indexed === false || !isCostly(expression)) return evaluate;
    const parameters = parametersOf(expression)?.map((source) => this.collect(source));
    return whileUnchanged([...freeSlots(expression)], parameters ? onceForEach(parameters, evaluate) : evaluate);
  }

  private call({ callable, offset }: CallExpression<P>, args: readonly Evaluate[]): Evaluate {
    const { fit } = callable;
    const observation = fit && offset !== undefined ? this.options.mismatches?.at(offset) : undefined;
    return (bindings) => {
      const values = args.map((arg) => arg(bindings));
      this.meter.step(weightOf(values[0]));
      const result = callable.call(values, this.timeline);
      if (observation && (!observation.fits || values.some(isUnread))) observation.see(fit?.(values, result));
      return result;
    };
  }

  private compile(expression: Expression<P>): Evaluate {
    const { clock, now } = this.timeline;
    if (expression.kind === 'not') {
      const operand = this.expression(expression.args[0]);
      return (bindings) => !isTrue(operand(bindings));
    }
    const args = 'args' in expression ? this.expressions(expression.args) : [];
    const always =
      (datum: Datum): Evaluate =>
      () =>
        datum;
    switch (expression.kind) {
      case 'constant':
        return always(expression.value);
      case 'poll':
        return always(timeDatum(pollingTime(this.timeline, expression.back), clock));
      case 'now':
        return always(timeDatum(now, clock));
      case 'slot':
        return (bindings) => bindings[expression.slot] ?? null;
      case 'history':
        return always(this.otherRoot?.(expression.name) ?? null);
      case 'call':
        return this.call(expression, args);
      case 'list':
        return (bindings) => args.map((arg) => arg(bindings));
      case 'and':
        return (bindings) => args.every((arg) => isTrue(arg(bindings)));
      case 'or':
        return (bindings) => args.some((arg) => isTrue(arg(bindings)));
      case 'construct':
        return this.construct(expression.columns);
      case 'reached':
        return this.reached(expression.block, expression.slot);
      case 'exists': {
        const iterate = this.block(expression.block);
        return (bindings) => iterate(bindings, () => true);
      }
      case 'query': {
        const { query } = expression;
        const rows = this.query(query);
        const distinct = query.kind === 'select' ? query.distinct : query.operator === 'union';
        if (query.kind === 'select' && query.grouping?.keys.length === 0 && query.columns.length === 1)
          return (bindings) => rows(bindings)[0]?.fields[0]?.[1] ?? null;
        return (bindings) => rowsAsList(rows(bindings), distinct);
      }
    }
  }
}

function weightOf(datum: Datum | undefined): number {
  const value = isList(datum) ? datum : scalarOf(datum);
  return typeof value === 'string' || isList(value) ? 1 + (value.length >> 6) : 1;
}
