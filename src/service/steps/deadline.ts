import type { Limits } from '../../config/schema.js';
import type { QueryLimits } from '../../query/limits.js';

/**
 * Tells long work when to give up. The work calls `check` as it goes, and stops once that is true. Whoever set the
 * deadline then finds `expired` set, and discards whatever the work has made.
 */
export class Deadline {
  /** True once `check` has told the work to stop. Work that ends late without having been told keeps its result. */
  expired = false;

  constructor(private readonly hasPassed: () => boolean) {}

  static never(): Deadline {
    return new Deadline(() => false);
  }

  /** Passes once the work has held the thread for this many milliseconds without awaiting anything. */
  static timeSlice(milliseconds: number): Deadline {
    let start: number | undefined;
    return new Deadline(() => {
      if (start === undefined) {
        start = performance.now();
        // A microtask runs as soon as the work awaits, which ends the slice.
        queueMicrotask(() => {
          start = undefined;
        });
      }
      return performance.now() - start > milliseconds;
    });
  }

  check(): boolean {
    this.expired ||= this.hasPassed();
    return this.expired;
  }
}

export function queryLimits({ queryRows, queryTime }: Limits, deadline?: Deadline): QueryLimits {
  return { rows: queryRows, time: { allowed: queryTime, clock: () => performance.now() }, deadline };
}
