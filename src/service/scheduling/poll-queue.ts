import PQueue from 'p-queue';
import type { Limits } from '../../config/schema.js';
import type { Subscription } from '../../config/subscription.js';
import { SECOND } from '../../oem/time.js';
import { StoreError } from '../../store/store.js';
import { KeyedQueue } from '../polling/keyed-queue.js';
import { OutdatedError } from '../polling/renamed.js';
import { type PollResult, resultsByName } from '../polling/result.js';
import type { Observer } from './observer.js';

/** A poll or a job that has run this long gives up its slot and goes on, so that slow ones cannot take every slot. */
export const SLOT_TIME = SECOND;

/** Limits how many polls run at once, and tells the observer the result of each. */
export class PollQueue {
  private readonly slots = new PQueue();
  private readonly byHost = new KeyedQueue();
  private readonly running = new Set<Promise<unknown>>();

  constructor(
    private readonly observer: Observer,
    /** Once this is aborted, a poll that fails has only been cut short, and the observer is not told. */
    private readonly signal?: AbortSignal,
  ) {}

  /** Runs a subscription's poll in its turn. `poll` resolves to undefined if it turns out not to be needed. */
  add<R extends PollResult | undefined>(
    subscription: Subscription,
    limits: Limits,
    poll: () => Promise<R>,
  ): Promise<R> {
    const result = this.observed(subscription.name, this.inTurn(subscription, limits, poll));
    const ended = result.catch(() => undefined).finally(() => this.running.delete(ended));
    this.running.add(ended);
    return result;
  }

  /** Resolves when the polls that have been added so far have ended. */
  async onIdle(): Promise<void> {
    await Promise.all(this.running);
  }

  private inTurn<R>({ source }: Subscription, { polls, perHost }: Limits, poll: () => Promise<R>): Promise<R> {
    if (this.slots.concurrency !== polls) this.slots.concurrency = polls;
    const host = source.url && URL.parse(source.url)?.host;
    // A poll that waits for a busy host holds no slot. Twice the host's limit keeps the host busy while some commit.
    return host ? this.byHost.add(host, 2 * perHost, () => this.inSlot(poll)) : this.inSlot(poll);
  }

  private inSlot<R>(poll: () => Promise<R>): Promise<R> {
    return new Promise((resolve, reject) => {
      void this.slots.add(async () => {
        let timer: NodeJS.Timeout | undefined;
        const expiry = new Promise((expire) => {
          timer = setTimeout(expire, SLOT_TIME);
        });
        await Promise.race([poll().then(resolve, reject), expiry]);
        clearTimeout(timer);
      });
    });
  }

  private observed<R extends PollResult | undefined>(name: string, poll: Promise<R>): Promise<R> {
    return poll.then(
      (result) => {
        for (const [each, part] of result ? resultsByName(name, result) : []) this.observer.polled?.(each, part);
        return result;
      },
      (error: unknown) => {
        // A poll that cannot reach the store, or has old settings, is tried again, and is no failure of the subscription.
        const isPutOff = error instanceof StoreError || error instanceof OutdatedError;
        if (!this.signal?.aborted && !isPutOff) this.observer.failed?.(name, error);
        throw error;
      },
    );
  }
}
