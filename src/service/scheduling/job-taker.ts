import { type Job, type Jobs, keyOf, type Queue } from '../../store/postgres/jobs.js';
import { PATIENCE } from './turns.js';

const TICK = 250;
/** However slow they are, one worker holds no more. */
const MOST_HELD = 1000;

/** Takes one queue's jobs as there is room. As in `Turns`, one that has run for a while makes room for the next. */
export class JobTaker {
  private readonly held = new Map<string, { since: number; ids: string[]; ended: Promise<void> }>();
  private readonly done: string[] = [];
  private readonly failed: string[] = [];
  private readonly timer = setInterval(() => this.look(), TICK);
  private looking: Promise<void> | undefined;
  private again = false;
  private stopped = false;

  constructor(
    private readonly jobs: Jobs,
    private readonly queue: Queue,
    private readonly room: () => number,
    /** Gives a promise for each. One that rejects is handed out again. */
    private readonly work: (jobs: readonly Job[]) => Promise<unknown>[],
    private readonly onError: (error: unknown) => void,
  ) {}

  look(): void {
    this.again = this.looking !== undefined;
    if (this.again || this.stopped) return;
    this.looking = this.report()
      .then(() => this.take())
      .catch(this.onError)
      .then(() => {
        this.looking = undefined;
        if (this.again) this.look();
      });
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearInterval(this.timer);
    await this.looking;
    await Promise.all([...this.held.values()].map(({ ended }) => ended));
    await this.report().catch(this.onError);
  }

  private async report(): Promise<void> {
    await this.jobs.end(this.queue, this.done.splice(0), true);
    await this.jobs.end(this.queue, this.failed.splice(0), false);
  }

  private async take(): Promise<void> {
    const fresh = [...this.held.values()].filter(({ since }) => performance.now() - since < PATIENCE).length;
    const room = Math.min(this.room() - fresh, MOST_HELD - this.held.size);
    if (room <= 0 || this.stopped) return;
    const taken = await this.jobs.take(this.queue, room);
    const starting = new Map<string, { job: Job; ids: string[] }>();
    for (const job of taken) {
      const key = keyOf(job);
      const same = this.held.get(key) ?? starting.get(key);
      if (same) same.ids.push(job.id);
      else starting.set(key, { job, ids: [job.id] });
    }
    const results = starting.size ? this.work([...starting.values()].map(({ job }) => job)) : [];
    for (const [i, [key, { ids }]] of [...starting].entries()) {
      const ended = results[i]!.then(
        () => this.done,
        (error: unknown) => (this.onError(error), this.failed),
      ).then((list) => {
        list.push(...ids);
        this.held.delete(key);
        this.look();
      });
      this.held.set(key, { since: performance.now(), ids, ended });
    }
  }
}
