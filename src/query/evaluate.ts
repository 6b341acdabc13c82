import { formatJson } from '../oem/json.js';
import {
  type CheckedQuery,
  type Expression,
  isClosed,
  type PathRange,
  placeConditions,
  type QueryBlock,
  type Range,
  type SelectColumn,
  type SetOperator,
} from './algebra.js';
import { byKey, sortKey, type SortKey } from './compare.js';
import {
  asText,
  Construct,
  type Datum,
  type Found,
  isList,
  members,
  printDatum,
  scalarOf,
  timeDatum,
} from './datum.js';
import { isTrue } from './functions.js';
import type { Meter } from './limits.js';
import { pollingTime, type Timeline } from './timeline.js';

/** The values of the variables, by slot. */
export type Bindings = Datum[];

export type Evaluate = (bindings: Bindings) => Datum;

/** Makes each binding in turn and calls `next`, stopping when `next` returns true. Returns whether it was stopped. */
export type Iterate = (bindings: Bindings, next: () => boolean) => boolean;

interface SortableRow {
  readonly row: Construct;
  readonly keys: readonly SortKey[];
}

function rowText(row: Construct, labelled: boolean): string {
  return formatJson(printDatum(labelled ? row : row.fields.map(([, value]) => value)));
}

function withoutRepeats(rows: readonly Construct[]): Construct[] {
  const byText = new Map<string, Construct>();
  for (const row of rows) {
    const text = rowText(row, true);
    const first = byText.get(text);
    if (!first) byText.set(text, row);
    else if (first.origin?.identity !== row.origin?.identity) first.origin = undefined;
  }
  return [...byText.values()];
}

function combine(operator: SetOperator, left: Construct[], right: Construct[]): Construct[] {
  if (operator === 'union all') return [...left, ...right];
  if (operator === 'union') return withoutRepeats([...left, ...right]);
  const others = new Set(right.map((row) => rowText(row, false)));
  return withoutRepeats(left.filter((row) => others.has(rowText(row, false)) === (operator === 'intersect')));
}

/** A subquery's row as a member of its list: the row itself or, if it has one column, that column's value. */
function asMember(row: Construct): Datum {
  const first = row.fields[0];
  return first && row.fields.length === 1 ? first[1] : row;
}

/** Turns a checked query into closures. A language supplies the meaning of its path steps. */
export abstract class Evaluator<P> {
  constructor(
    protected readonly timeline: Timeline,
    protected readonly meter: Meter,
  ) {}

  protected abstract path(range: PathRange<P>): Iterate;

  /** Whether the step, taken from the object that `bindings` has for its start, goes through a list of the source. */
  protected abstract throughList(range: PathRange<P>, bindings: Bindings): boolean;

  /** The object that a row is about. It is not asked for a distinct row, which may stand for many objects. */
  protected originOf?(row: Construct, block: QueryBlock<P>, bindings: Bindings): Found | undefined;

  query(query: CheckedQuery<P>): (bindings: Bindings) => Construct[] {
    const keys = query.order.map(({ by }): ((row: Construct, bindings: Bindings) => Datum) => {
      if (typeof by === 'number') return (row) => row.fields[by]?.[1] ?? null;
      const evaluate = this.expression(by);
      return (_, bindings) => evaluate(bindings);
    });
    const produce = this.rows(query);
    const enough = keys.length ? Infinity : (query.limit ?? Infinity);
    // Sorting is stable, so sorting by each key in turn, the last first, orders by all of them.
    const sorts = [...query.order.entries()].reverse();
    return (bindings) => {
      const rows: SortableRow[] = [];
      produce(bindings, (row) => {
        rows.push({ row, keys: keys.map((key) => sortKey(key(row, bindings))) });
        this.meter.checkRows(rows.length);
        return rows.length >= enough;
      });
      for (const [i, { descending }] of sorts) rows.sort((a, b) => byKey(a.keys[i], b.keys[i], descending));
      return rows.slice(0, query.limit).map(({ row }) => row);
    };
  }

  protected rows(query: CheckedQuery<P>): (bindings: Bindings, take: (row: Construct) => boolean) => void {
    if (query.kind === 'compound') {
      const left = this.query(query.left);
      const right = this.query(query.right);
      return (bindings, take) => combine(query.operator, left(bindings), right(bindings)).some(take);
    }
    const iterate = this.block(query.block);
    const construct = this.construct(query.columns);
    return (bindings, take) => {
      const seen = query.distinct ? new Set<string>() : undefined;
      iterate(bindings, () => {
        const row = construct(bindings);
        if (seen) {
          const text = rowText(row, true);
          if (seen.has(text)) return false;
          seen.add(text);
        } else row.origin = this.originOf?.(row, query.block, bindings);
        return take(row);
      });
    };
  }

  private construct(columns: readonly SelectColumn<P>[]): (bindings: Bindings) => Construct {
    const parts = columns.map(({ label, value }) => [this.expression(label), this.expression(value)] as const);
    return (bindings) =>
      new Construct(parts.map(([label, value]) => [asText(scalarOf(label(bindings))) ?? 'value', value(bindings)]));
  }

  private range(range: Range<P>): Iterate {
    if (range.kind === 'path') return this.path(range);
    const list = this.expression(range.list);
    return (bindings, next) =>
      members(list(bindings)).some((member) => {
        bindings[range.to] = member;
        return next();
      });
  }

  private block(block: QueryBlock<P>, entering?: (range: Range<P>, bindings: Bindings) => void): Iterate {
    const placement = placeConditions(block);
    const firstTests = this.expressions(placement.before);
    const loops = placement.loops.map(({ range, conditions }) => ({
      range,
      iterate: this.range(range),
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
      case 'call':
        return (bindings) => {
          const values = args.map((arg) => arg(bindings));
          this.meter.step(weightOf(values[0]));
          return expression.callable.call(values, clock);
        };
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
        const rows = this.query(expression.query);
        const values: Evaluate = (bindings) => rows(bindings).map(asMember);
        if (!isClosed(expression)) return values;
        // A subquery that uses no outer variable, such as an average over all records, is evaluated only once.
        let result: Datum | undefined;
        return (bindings) => {
          result ??= values(bindings);
          return result;
        };
      }
    }
  }
}

function weightOf(datum: Datum | undefined): number {
  const value = isList(datum) ? datum : scalarOf(datum);
  return typeof value === 'string' || isList(value) ? 1 + (value.length >> 6) : 1;
}
