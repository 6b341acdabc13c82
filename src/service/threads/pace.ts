import type { Limits } from '../../config/schema.js';
import type { QueryLimits } from '../../query/limits.js';

/** The work is more than the daemon's own thread can do without holding up the rest. Nothing has been stored yet. */
export class TooHeavy extends Error {}

/** A clock in milliseconds that long work looks at again and again. */
export type Pace = () => number;

export const unhurried: Pace = () => performance.now();

/** It throws once the work has gone on for this long at a stretch, with no turn for anything else. */
export function impatient(allowed: number): Pace {
  let since: number | undefined;
  return () => {
    const now = performance.now();
    if (since === undefined) {
      since = now;
      // Runs as soon as the work awaits anything.
      queueMicrotask(() => (since = undefined));
    }
    if (now - since > allowed) throw new TooHeavy();
    return now;
  };
}

/** For work that may be done here only if it can do without the history. */
export const refusing: Pace = () => {
  throw new TooHeavy();
};

export function queryLimits({ queryRows, queryTime }: Limits, clock: Pace = unhurried): QueryLimits {
  return { rows: queryRows, time: { allowed: queryTime, clock } };
}
