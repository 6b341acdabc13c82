// Finds, before a query runs, the operations that can give nothing whatever the data is.
import { type Clock, parseDuration } from '../oem/time.js';
import type { CallExpression, Expression, Slot } from './algebra.js';
import { compare, type ComparisonOperator, isComparison } from './compare.js';
import { asNumber, asTime, Duration, type Scalar } from './datum.js';

type Kind = 'time' | 'duration' | 'number' | 'text';

const GIVES: Readonly<Record<string, Kind>> = {
  count: 'number',
  length: 'number',
  number: 'number',
  date_part: 'number',
  position: 'number',
  time: 'time',
  date_trunc: 'time',
};
const ARITHMETIC: Readonly<Record<string, Kind>> = {
  'time + duration': 'time',
  'duration + time': 'time',
  'time - duration': 'time',
  'time - time': 'duration',
  'duration + duration': 'duration',
  'duration - duration': 'duration',
  'duration * number': 'duration',
  'number * duration': 'duration',
  'duration / number': 'duration',
  'duration / duration': 'number',
};
const IS_ARITHMETIC = /^[-+*/]$/;
const MIRRORED: Readonly<Record<string, ComparisonOperator>> = {
  '=': '=',
  '!=': '!=',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};

function kindOfConstant(value: Scalar): Kind | undefined {
  if (asNumber(value) !== undefined) return 'number';
  if (asTime(value) !== undefined) return 'time';
  if (typeof value === 'string') return parseDuration(value) === undefined ? 'text' : 'duration';
  return value instanceof Duration ? 'duration' : undefined;
}

/** A comparison of a variable with a constant, with the variable on its left. */
interface Bound {
  readonly slot: Slot;
  readonly operator: ComparisonOperator;
  readonly value: Scalar;
}

function boundIn<P>(condition: Expression<P>): Bound | undefined {
  if (condition.kind !== 'call' || !isComparison(condition.name)) return undefined;
  // A short filter wraps its fields in amount() or quantity().
  const sides = condition.args.map((side) =>
    side.kind === 'call' && /^(amount|quantity)$/.test(side.name) ? side.args[0] : side,
  );
  const [left, right] = sides[0]?.kind === 'constant' ? sides.toReversed() : sides;
  const operator = left === sides[0] ? condition.name : MIRRORED[condition.name];
  if (left?.kind !== 'slot' || right?.kind !== 'constant' || !operator) return undefined;
  return { slot: left.slot, operator, value: right.value };
}

function excludes(a: Bound, b: Bound): boolean {
  const kind = kindOfConstant(a.value);
  if (a.slot !== b.slot || kind !== kindOfConstant(b.value)) return false;
  if (a.operator === '=') return !compare(b.operator, a.value, b.value);
  if (!a.operator.startsWith('>') || !b.operator.startsWith('<')) return false;
  return compare(a.operator === '>=' && b.operator === '<=' ? '>' : '>=', a.value, b.value);
}

export class ImpossibleOperations<P> {
  constructor(
    /** The variables that hold times of polls. */
    private readonly times: ReadonlySet<Slot>,
    private readonly clock: Clock,
    private readonly warn: (offset: number, reason: string) => void,
  ) {}

  checkOperator(call: CallExpression<P>): void {
    const reason = IS_ARITHMETIC.test(call.name) ? this.faultOfArithmetic(call) : this.faultOfComparison(call);
    if (reason) this.warn(call.offset ?? 0, reason);
  }

  /** Checks conditions that must all hold of the same bindings. */
  checkConjunction(conditions: readonly Expression<P>[]): void {
    const bounds = conditions.map(boundIn);
    conditions.forEach((condition, i) => {
      const bound = bounds[i];
      if (!bound || condition.kind !== 'call') return;
      if (!bounds.slice(0, i).some((other) => other && (excludes(bound, other) || excludes(other, bound)))) return;
      const remedy =
        bound.operator === '=' ? '; use "or", or for two members of a list: exists X in PATH : X = ...' : '';
      this.warn(condition.offset ?? 0, `no value meets both this and the comparison before it${remedy}`);
    });
  }

  private kindOf(expression: Expression<P> | undefined): Kind | undefined {
    const time = this.clock === 'dates' ? 'time' : 'number';
    switch (expression?.kind) {
      case 'constant':
        return kindOfConstant(expression.value);
      case 'poll':
      case 'now':
        return time;
      case 'slot':
        return this.times.has(expression.slot) ? time : undefined;
      case 'call': {
        if (expression.name === 'time') return time;
        if (!IS_ARITHMETIC.test(expression.name))
          return Object.hasOwn(GIVES, expression.name) ? GIVES[expression.name] : undefined;
        const [a, b] = expression.args.map((arg) => this.kindOf(arg));
        return a === 'number' && b === 'number' ? 'number' : ARITHMETIC[`${a} ${expression.name} ${b}`];
      }
      default:
        return undefined;
    }
  }

  private faultOfArithmetic(call: CallExpression<P>): string | undefined {
    const [a, b] = call.args.map((arg) => this.kindOf(arg));
    if (!a || !b || this.kindOf(call)) return undefined;
    if (a === 'text' || b === 'text') return 'a text that is no number makes this null; texts are joined with ||';
    const remedy = a === 'number' || b === 'number' ? '; a length of time needs a unit, as in t[0] - 7 days' : '';
    return `a ${a} ${call.name} a ${b} is always null${remedy}`;
  }

  private faultOfComparison({ name, args }: CallExpression<P>): string | undefined {
    if (!isComparison(name)) return undefined;
    const [left, right] = args;
    if (/^[<>]/.test(name) && args.some((arg) => arg.kind === 'constant' && arg.value === null))
      return 'nothing is less or greater than null, so the comparison is false';
    const [later, earlier] = name === '<' ? [right, left] : [left, right];
    const isLatest = earlier?.kind === 'now' || (earlier?.kind === 'poll' && earlier.back === 0);
    if (/^[<>]$/.test(name) && isLatest && later?.kind === 'slot' && this.times.has(later.slot))
      return "no change is later than the latest poll, so the comparison is false; this poll's changes are T > t[-1]";
    const kinds = args.map((arg) => this.kindOf(arg));
    const [a, b] = kinds;
    if (!a || !b || a === b || args.every((arg) => arg.kind === 'constant' && typeof arg.value === 'string'))
      return undefined;
    if (kinds.includes('time'))
      return `a time is compared with a ${a === 'time' ? b : a}, so the comparison is false; write 2025-01-27 or now - 7 days`;
    const remedy = kinds.includes('duration') ? '; a length of time needs a unit, as in 7 days' : '';
    return `a ${a} is compared with a ${b}, so the comparison is false${remedy}`;
  }
}
