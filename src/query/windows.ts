import { START, type Time } from '../oem/time.js';
import { type Expression, isPolls, type Slot } from './algebra.js';
import { asTime, type Datum, Duration, scalarOf, timeDatum } from './datum.js';
import { pollingTime, type Timeline } from './timeline.js';

/** A closed interval of times. */
export interface TimeWindow {
  readonly from: Time;
  readonly to: Time;
}

export const UNBOUNDED_WINDOW: TimeWindow = { from: START, to: Infinity };

/** For each comparison that can bound a time, the comparison that says the same with its sides swapped. */
const MIRRORED = new Map(Object.entries({ '=': '=', '<': '>', '<=': '>=', '>': '<', '>=': '<=' }));

/** Works out, before a query runs, within which times its time variables must lie for their conditions to hold. */
export class TimeWindows<P> {
  private readonly slots = new Map<Slot, TimeWindow>();

  constructor(private readonly timeline: Timeline) {}

  of(expression: Expression<P>): TimeWindow {
    const { clock, now } = this.timeline;
    const point = (time: Time | undefined): TimeWindow =>
      time === undefined ? UNBOUNDED_WINDOW : { from: time, to: time };
    switch (expression.kind) {
      case 'constant':
        return point(asTime(expression.value, clock));
      case 'poll':
        return point(pollingTime(this.timeline, expression.back));
      case 'now':
        return point(now);
      case 'slot':
        return this.slots.get(expression.slot) ?? UNBOUNDED_WINDOW;
      case 'call': {
        const known = this.valueOf(expression);
        if (known !== undefined) return point(asTime(scalarOf(known), clock));
        if (expression.name !== '+' && expression.name !== '-') return UNBOUNDED_WINDOW;
        const [time, amount] = expression.args;
        if (!time || amount?.kind !== 'constant') return UNBOUNDED_WINDOW;
        const { value } = amount;
        const length = clock === 'integers' ? value : value instanceof Duration && value.length;
        if (typeof length !== 'number') return UNBOUNDED_WINDOW;
        const { from, to } = this.of(time);
        const shift = expression.name === '+' ? length : -length;
        return { from: from + shift, to: to + shift };
      }
      default:
        return UNBOUNDED_WINDOW;
    }
  }

  /** The value of an expression that reads nothing from the history, such as `date_trunc("month", now)`. */
  private valueOf(expression: Expression<P>): Datum | undefined {
    const { timeline } = this;
    if (expression.kind === 'constant') return expression.value;
    if (expression.kind === 'now') return timeDatum(timeline.now, timeline.clock);
    if (expression.kind === 'poll') return timeDatum(pollingTime(timeline, expression.back), timeline.clock);
    if (expression.kind !== 'call' || isPolls(expression)) return undefined;
    const args = expression.args.map((arg) => this.valueOf(arg));
    return args.every((arg) => arg !== undefined) ? expression.callable.call(args, timeline) : undefined;
  }

  /**
   * Works out the window of a time variable from its block's conditions, all of which must hold, and remembers it for
   * expressions that use the variable.
   */
  bound(slot: Slot, conditions: readonly Expression<P>[]): TimeWindow {
    let { from, to } = UNBOUNDED_WINDOW;
    const isSlot = (side: Expression<P>): boolean => side.kind === 'slot' && side.slot === slot;
    for (const condition of conditions) {
      if (condition.kind !== 'call') continue;
      const mirrored = MIRRORED.get(condition.name);
      const [left, right] = condition.args;
      if (!mirrored || !left || !right || isSlot(left) === isSlot(right)) continue;
      const operator = isSlot(left) ? condition.name : mirrored;
      const other = this.of(isSlot(left) ? right : left);
      // Times are whole numbers, so "after t" is "from t + 1".
      if (!operator.startsWith('<')) from = Math.max(from, operator === '>' ? Math.floor(other.from) + 1 : other.from);
      if (!operator.startsWith('>')) to = Math.min(to, operator === '<' ? Math.ceil(other.to) - 1 : other.to);
    }
    this.slots.set(slot, { from, to });
    return { from, to };
  }
}
