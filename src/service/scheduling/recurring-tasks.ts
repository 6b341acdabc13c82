import { MINUTE, SECOND, type Time } from '../../oem/time.js';

/** A timer does not count the time that the machine sleeps, so no wait is longer than this. */
const LONGEST_WAIT = MINUTE;
/** How soon a task that has failed is run again. */
const WAIT_AFTER_ERROR = 10 * SECOND;

export interface RecurringTask {
  /** Does the work, and resolves to when it is next due, which may be `Infinity`. */
  run(): Promise<Time>;
  onError(error: unknown): void;
}

/** Runs tasks, each of which says when it is to run next. Under one key, no two runs overlap. */
export class RecurringTasks {
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private readonly running = new Map<string, Promise<void>>();
  /** The keys whose task was asked for while it ran, and so must run once more. */
  private readonly askedAgain = new Set<string>();

  constructor(
    private readonly now: () => Time,
    private readonly signal: AbortSignal,
  ) {}

  /** Runs a task now or, if it is running, as soon as it has ended. */
  start(key: string, task: RecurringTask): void {
    if (this.running.has(key)) this.askedAgain.add(key);
    else if (!this.signal.aborted) {
      clearTimeout(this.timers.get(key));
      this.timers.delete(key);
      this.running.set(key, this.runOnce(key, task));
    }
  }

  /** Resolves when the runs under way have ended. The signal must have been aborted. */
  async stop(): Promise<void> {
    for (const timer of this.timers.values()) clearTimeout(timer);
    await Promise.all(this.running.values());
  }

  private async runOnce(key: string, task: RecurringTask): Promise<void> {
    let wait: number;
    try {
      const due = await task.run();
      wait = this.askedAgain.has(key) ? 0 : due - this.now();
    } catch (error) {
      if (!this.signal.aborted) task.onError(error);
      wait = WAIT_AFTER_ERROR;
    }
    this.askedAgain.delete(key);
    this.running.delete(key);
    if (wait === Infinity || this.signal.aborted) return;
    this.timers.set(
      key,
      setTimeout(() => this.start(key, task), Math.min(wait, LONGEST_WAIT)),
    );
  }
}
