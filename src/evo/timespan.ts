import type { Time } from '../oem/time.js';

/** An interval that includes both its ends. Times are whole numbers; `start` is -Infinity and `now` is Infinity. */
export type TimeInterval = readonly [from: Time, to: Time];
/** A set of times, as intervals that are in order and neither overlap nor touch. */
export type Timespan = readonly TimeInterval[];

export const ALWAYS: Timespan = [[-Infinity, Infinity]];

export function union(intervals: readonly TimeInterval[]): Timespan {
  const joined: TimeInterval[] = [];
  // Subtraction would give NaN for two intervals that both start at -Infinity.
  const sorted = intervals.filter(([from, to]) => from <= to).sort(([a], [b]) => (a < b ? -1 : Number(a > b)));
  for (const [from, to] of sorted) {
    const last = joined.at(-1);
    if (last && from <= last[1] + 1) joined[joined.length - 1] = [last[0], Math.max(last[1], to)];
    else joined.push([from, to]);
  }
  return joined;
}

export function intersection(a: Timespan, b: Timespan): Timespan {
  return union(
    a.flatMap(([from, to]) => b.map((other): TimeInterval => [Math.max(from, other[0]), Math.min(to, other[1])])),
  );
}

export function includes(whole: Timespan, part: Timespan): boolean {
  return part.every(([from, to]) => whole.some((interval) => interval[0] <= from && to <= interval[1]));
}
