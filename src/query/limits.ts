import { WorkError } from '../oem/errors.js';
import { formatDuration, type Time } from '../oem/time.js';

export interface QueryLimits {
  readonly rows?: number;
  /** Milliseconds, as told by `clock`; the engine has no clock of its own. */
  readonly time?: { readonly allowed: number; readonly clock: () => number };
}

export interface RunOptions {
  /** The subscription's name, which a path may start with. */
  readonly name?: string | undefined;
  /** What `now` means; by default the last polling time. */
  readonly now?: Time | undefined;
  readonly limits?: QueryLimits | undefined;
  /** False scans the data instead of following a plan. */
  readonly indexed?: boolean;
}

const STEPS_PER_LOOK = 1024;

/** Stops a query that runs too long or gives too much. */
export class Meter {
  private steps = 0;
  private readonly started: number;

  constructor(private readonly limits: QueryLimits = {}) {
    this.started = limits.time?.clock() ?? 0;
  }

  /** Counts work; `weight` is for what costs more than one step, such as a long text. */
  step(weight = 1): void {
    if ((this.steps += weight) < STEPS_PER_LOOK) return;
    this.steps = 0;
    const { time } = this.limits;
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
