// Notices, while a query runs, the operations that never got values which they could use. Such an operation is false or
// null each time, so the query would give a wrong answer in silence.
import type { Fit, Mismatch } from './fit.js';
import { QueryError } from './syntax.js';

/** What is known of the operation at one place in a query. */
export class Observation {
  fits = false;
  first: Mismatch | undefined;
  count = 0;

  see(fit: Fit): void {
    if (fit === 'fits') this.fits = true;
    else if (fit) {
      this.first ??= fit;
      this.count++;
    }
  }
}

/** The observations of one query, over one run of it or many. */
export class Mismatches {
  private readonly byOffset = new Map<number, Observation>();

  at(offset: number): Observation {
    const observation = this.byOffset.get(offset) ?? new Observation();
    this.byOffset.set(offset, observation);
    return observation;
  }

  report(offset: number, reason: string): void {
    this.at(offset).see({ reason: () => reason });
  }

  /** A warning for each operation that never fitted. A common mismatch must have been seen `least` times. */
  warnings(text: string, least = 1): QueryError[] {
    return [...this.byOffset].flatMap(([offset, { fits, first, count }]) =>
      first && !fits && (!first.isCommon || count >= least) ? [new QueryError(text, offset, first.reason())] : [],
    );
  }
}
