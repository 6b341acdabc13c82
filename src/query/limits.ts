import { WorkError } from '../oem/errors.js';
import { formatDuration } from '../oem/time.js';

export interface QueryLimits {
  readonly rows?: number;
  /** How long the query may run, in milliseconds as told by `clock`. The engine has no clock of its own. */
  readonly time?: { readonly allowed: number; readonly clock: () => number };
  /** The deadline of the work that the query is part of. */
  readonly deadline?: { check(): boolean } | undefined;
}

const STEPS_PER_CHECK = 1024;

/** Stops a query that runs too long or gives too much. */
export class Meter {
  private steps = 0;
  private readonly started: number;

  constructor(private readonly limits: QueryLimits = {}) {
    this.started = limits.time?.clock() ?? 0;
    // A deadline that measures a stretch of work starts counting at its first check.
    limits.deadline?.check();
  }

  /** Counts work; `weight` is for what costs more than one step, such as a long text. */
  step(weight = 1): void {
    this.steps += weight;
    if (this.steps < STEPS_PER_CHECK) return;
    this.steps = 0;
    const { time, deadline } = this.limits;
    if (deadline?.check()) throw new WorkError('the query was stopped at its deadline');
    if (time && time.clock() - this.started > time.allowed) {
      throw new WorkError(`the query ran for more than ${formatDuration(time.allowed)} (limits.queryTime)`);
    }
  }

  checkRows(count: number): void {
    const { rows = Infinity } = this.limits;
    if (count > rows) {
      throw new WorkError(
        `the query gives more than ${rows} rows (limits.queryRows); narrow it, or end it with "limit"`,
      );
    }
  }
}
