import { type Job, jobKeyOf, type Jobs, type QueueName } from '../../store/postgres/jobs.js';
import { SLOT_TIME } from './poll-queue.js';

/** A job that has `failed` is handed out again, perhaps to another worker. */
export type JobResult = 'done' | 'failed';

export interface JobRunnerOptions {
  readonly jobs: Jobs;
  readonly queue: QueueName;
  /** How many jobs may run at once. */
  readonly slots: () => number;
  /** Is given the jobs that were taken together, and returns the function that runs one of them. */
  readonly prepare: (batch: readonly Job[]) => (job: Job) => Promise<JobResult>;
  readonly onError: (error: unknown) => void;
}

const CHECK_INTERVAL = 250;
/** However slow its jobs are, a worker holds no more than this many. */
const MOST_HELD = 1000;

interface RunningJob {
  readonly startedAt: number;
  /** The ids of the job, and of those that asked for the same work while it ran. They all end with it. */
  readonly ids: string[];
  readonly ended: Promise<void>;
}

/** Takes the jobs of one pg-boss queue as there are slots for them, and reports how they ended. */
export class JobRunner {
  private readonly running = new Map<string, RunningJob>();
  /** The ids of the jobs that have ended, until that has been reported. */
  private readonly ended: Record<JobResult, string[]> = { done: [], failed: [] };
  private readonly timer = setInterval(() => this.check(), CHECK_INTERVAL);
  private checking: Promise<void> | undefined;
  private mustCheckAgain = false;
  private stopped = false;

  constructor(private readonly options: JobRunnerOptions) {}

  /** Reports the jobs that have ended and takes new ones: now or, if that is under way, once more after it. */
  check(): void {
    this.mustCheckAgain = this.checking !== undefined;
    if (this.mustCheckAgain || this.stopped) return;
    this.checking = this.report()
      .then(() => this.take())
      .catch(this.options.onError)
      .then(() => {
        this.checking = undefined;
        if (this.mustCheckAgain) this.check();
      });
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearInterval(this.timer);
    await this.checking;
    await Promise.all([...this.running.values()].map(({ ended }) => ended));
    await this.report().catch(this.options.onError);
  }

  private async report(): Promise<void> {
    const { jobs, queue } = this.options;
    await jobs.end(queue, this.ended.done.splice(0), true);
    await jobs.end(queue, this.ended.failed.splice(0), false);
  }

  private async take(): Promise<void> {
    const { jobs, queue, slots, prepare } = this.options;
    const inSlots = [...this.running.values()].filter(({ startedAt }) => performance.now() - startedAt < SLOT_TIME);
    const free = Math.min(slots() - inSlots.length, MOST_HELD - this.running.size);
    if (free <= 0 || this.stopped) return;
    const starting = new Map<string, { job: Job; ids: string[] }>();
    for (const job of await jobs.take(queue, free)) {
      const key = jobKeyOf(job);
      const same = this.running.get(key) ?? starting.get(key);
      if (same) same.ids.push(job.id);
      else starting.set(key, { job, ids: [job.id] });
    }
    if (!starting.size) return;
    const run = prepare([...starting.values()].map(({ job }) => job));
    for (const [key, { job, ids }] of starting)
      this.running.set(key, { startedAt: performance.now(), ids, ended: this.finish(key, ids, run(job)) });
  }

  private async finish(key: string, ids: readonly string[], work: Promise<JobResult>): Promise<void> {
    const result = await work.catch((error: unknown) => {
      this.options.onError(error);
      return 'failed' as const;
    });
    this.ended[result].push(...ids);
    this.running.delete(key);
    this.check();
  }
}
