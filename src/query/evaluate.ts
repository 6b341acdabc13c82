import { formatJson } from '../oem/json.js';
import {
  type Block,
  type Column,
  type Expression,
  isClosed,
  type PathRange,
  placeConditions,
  type Query,
  type Range,
  type SetOperator,
} from './algebra.js';
import { byKey, type SortKey, sortKey } from './compare.js';
import { asText, Construct, type Datum, isList, members, print, scalarOf, timeDatum } from './datum.js';
import { isTrue } from './functions.js';
import type { Meter } from './limits.js';
import { pollingTime, type Timeline } from './timeline.js';

/** The values of the variables, by slot. */
export type Bindings = Datum[];

export type Evaluate = (bindings: Bindings) => Datum;

/** Calls `next` for each binding that it makes, until that returns true; returns whether it did. */
export type Iterate = (bindings: Bindings, next: () => boolean) => boolean;

interface Candidate {
  readonly row: Construct;
  readonly keys: readonly SortKey[];
}

function rowText(row: Construct, labelled: boolean): string {
  return formatJson(print(labelled ? row : row.fields.map(([, value]) => value)));
}

function firstTime(seen: Set<string>, text: string): boolean {
  return seen.size < seen.add(text).size;
}

function combine(operator: SetOperator, left: Construct[], right: Construct[]): Construct[] {
  if (operator === 'union all') return [...left, ...right];
  const seen = new Set<string>();
  if (operator === 'union') return [...left, ...right].filter((row) => firstTime(seen, rowText(row, true)));
  const others = new Set(right.map((row) => rowText(row, false)));
  const kept = left.filter((row) => others.has(rowText(row, false)) === (operator === 'intersect'));
  return kept.filter((row) => firstTime(seen, rowText(row, true)));
}

/** Turns a checked query into closures. A language supplies the meaning of its path steps. */
export abstract class Evaluator<P> {
  constructor(
    protected readonly timeline: Timeline,
    protected readonly meter: Meter,
  ) {}

  protected abstract path(range: PathRange<P>): Iterate;

  /** Whether the step, taken from where its range now stands, is one through a list of the source. */
  protected abstract throughList(range: PathRange<P>, bindings: Bindings): boolean;

  query(query: Query<P>): (bindings: Bindings) => Construct[] {
    const keys = query.order.map(({ by }): ((row: Construct, bindings: Bindings) => Datum) => {
      if (typeof by === 'number') return (row) => row.fields[by]?.[1] ?? null;
      const evaluate = this.expression(by);
      return (_, bindings) => evaluate(bindings);
    });
    const produce = this.rows(query);
    const enough = keys.length ? Infinity : (query.limit ?? Infinity);
    return (bindings) => {
      const candidates: Candidate[] = [];
      produce(bindings, (row) => {
        this.meter.checkRows(candidates.push({ row, keys: keys.map((key) => sortKey(key(row, bindings))) }));
        return candidates.length >= enough;
      });
      for (let i = keys.length - 1; i >= 0; i--) {
        candidates.sort((a, b) => byKey(a.keys[i], b.keys[i], query.order[i]!.descending));
      }
      return candidates.slice(0, query.limit).map(({ row }) => row);
    };
  }

  protected rows(query: Query<P>): (bindings: Bindings, take: (row: Construct) => boolean) => void {
    if (query.kind === 'compound') {
      const [left, right] = [this.query(query.left), this.query(query.right)];
      return (bindings, take) => combine(query.operator, left(bindings), right(bindings)).some(take);
    }
    const [iterate, construct] = [this.block(query.block), this.construct(query.columns)];
    return (bindings, take) => {
      const seen = query.distinct ? new Set<string>() : undefined;
      iterate(bindings, () => {
        const row = construct(bindings);
        return (!seen || firstTime(seen, rowText(row, true))) && take(row);
      });
    };
  }

  private construct(columns: readonly Column<P>[]): (bindings: Bindings) => Construct {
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

  private block(block: Block<P>, entering?: (range: Range<P>, bindings: Bindings) => void): Iterate {
    const ranges = block.ranges.map((range) => this.range(range));
    const tests = placeConditions(block).map((conditions) => conditions.map((condition) => this.expression(condition)));
    return (bindings, next) => {
      const descend = (depth: number): boolean => {
        this.meter.step();
        for (const test of tests[depth]!) if (!isTrue(test(bindings))) return false;
        if (depth === ranges.length) return next();
        entering?.(block.ranges[depth]!, bindings);
        return ranges[depth]!(bindings, () => descend(depth + 1));
      };
      return descend(0);
    };
  }

  protected reached(block: Block<P>, slot: number): Evaluate {
    let listed = false;
    const iterate = this.block(block, (range, bindings) => {
      listed ||= range.kind === 'path' && this.throughList(range, bindings);
    });
    return (bindings) => {
      const found: Datum[] = [];
      listed = false;
      iterate(bindings, () => {
        this.meter.checkRows(found.push(bindings[slot]!));
        return false;
      });
      return listed || found.length > 1 ? found : (found[0] ?? null);
    };
  }

  protected expression(expression: Expression<P>): Evaluate {
    const { clock, now } = this.timeline;
    const args = 'args' in expression ? expression.args.map((arg) => this.expression(arg)) : [];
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
      case 'not':
        return (bindings) => !isTrue(args[0]!(bindings));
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
        const values: Evaluate = (bindings) =>
          rows(bindings).map((row) => (row.fields.length === 1 ? row.fields[0]![1] : row));
        // One that depends on no outer variable, such as an average over all records, is evaluated once.
        let result: Datum | undefined;
        return isClosed(expression) ? (bindings) => (result ??= values(bindings)) : values;
      }
    }
  }
}

function weightOf(datum: Datum | undefined): number {
  const value = isList(datum) ? datum : scalarOf(datum);
  return typeof value === 'string' || isList(value) ? 1 + (value.length >> 6) : 1;
}
