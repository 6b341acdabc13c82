import PQueue from 'p-queue';
import type { Subscription } from '../../config/subscription.js';
import { StoreError } from '../../store/store.js';
import { Lanes } from '../lanes.js';
import type { Observer } from '../observer.js';
import { NotDue, poll, type PollOptions } from '../polling/poll.js';
import type { PollResult } from '../polling/settle.js';
import type { Runtime } from '../runtime.js';

/** A poll that has run for this long makes room for the next, so that slow ones cannot take every turn. */
export const PATIENCE = 1000;

/** Gives polls their turns, and tells the observer what came of each. */
export class Turns {
  private readonly queue = new PQueue();
  private readonly hosts = new Lanes();
  private readonly running = new Set<Promise<unknown>>();

  constructor(private readonly observer: Observer) {}

  poll(runtime: Runtime, subscription: Subscription, options: PollOptions): Promise<PollResult> {
    const { name, source } = subscription;
    const { polls, perHost } = runtime.workspace.settings.limits;
    if (this.queue.concurrency !== polls) this.queue.concurrency = polls;
    const inTurn = (): Promise<PollResult> =>
      new Promise((resolve, reject) => {
        const start = (): Promise<void> =>
          new Promise((leave) => {
            const timer = setTimeout(leave, PATIENCE);
            void poll(runtime, subscription, options)
              .then(resolve, reject)
              .finally(() => (clearTimeout(timer), leave()));
          });
        void this.queue.add(start);
      });
    // Those that wait for a busy host hold no turn meanwhile. Twice its limit keeps it busy while some of them commit.
    const done = (
      source.url && URL.canParse(source.url) ? this.hosts.run(new URL(source.url).host, 2 * perHost, inTurn) : inTurn()
    ).then(
      (result) => (this.observer.polled?.(name, result), result),
      (error: unknown) => {
        // What cannot reach the store is tried again, and is no failure of the subscription.
        if (!options.signal?.aborted && !(error instanceof NotDue || error instanceof StoreError))
          this.observer.failed?.(name, error);
        throw error;
      },
    );
    const ended = done.catch(() => undefined).finally(() => this.running.delete(ended));
    this.running.add(ended);
    return done;
  }

  async idle(): Promise<void> {
    await Promise.all(this.running);
  }
}
