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
    else if (fit && (!this.fits || fit.isPartial)) {
      if (!this.first || (fit.isPartial && !this.first.isPartial)) this.first = fit;
      if (!fit.mayBeWaiting) this.count++;
    }
  }
}

/** The observations of one query, over one run of it or many. */
export class Mismatches {
  private readonly byOffset = new Map<number, Observation>();
  /** Whether a step that finds its label only deeper down is a mismatch too. */
  readonly watchesPaths: boolean;

  constructor({ watchesPaths = true } = {}) {
    this.watchesPaths = watchesPaths;
  }

  at(offset: number): Observation {
    const observation = this.byOffset.get(offset) ?? new Observation();
    this.byOffset.set(offset, observation);
    return observation;
  }

  report(offset: number, reason: string): void {
    this.at(offset).see({ reason: () => reason });
  }

  /**
   * A warning for each operation that never fitted, or that left something out. A common mismatch must have been seen
   * `least` times.
   */
  warnings(text: string, least = 0): QueryError[] {
    return [...this.byOffset].flatMap(([offset, { fits, first, count }]) =>
      first && (!fits || first.isPartial) && (!first.isCommon || count >= least)
        ? [new QueryError(text, offset, first.reason())]
        : [],
    );
  }
}
