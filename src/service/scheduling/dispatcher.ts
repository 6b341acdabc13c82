import type { Subscription } from '../../config/subscription.js';
import type { Time } from '../../oem/time.js';
import type { ActiveSubscriptions, ReloadResult } from './active-subscriptions.js';
import type { EventBus } from './event-bus.js';
import type { Observer } from './observer.js';
import type { PollQueue } from './poll-queue.js';
import { nextPoll, type PollTimes, type Scheduler } from './scheduler.js';

/** Decides when, and on which machine, a daemon's polls and deliveries happen. */
export interface Dispatcher {
  /** Takes up the subscriptions that a reload has changed. The first call starts the work. */
  applyReload(result: ReloadResult): Promise<void>;
  /** Has whatever waits in an outbox delivered. */
  checkOutbox(key: string): Promise<void>;
  /** When a subscription is next polled. */
  dueOf(name: string): Time | undefined;
  /** Is told that another daemon runs on the same store. */
  onOtherDaemon(): void;
  /** Starts nothing more, and resolves when the deliveries under way have ended. */
  stop(): Promise<void>;
}

/** What a daemon gives its dispatcher. */
export interface DispatcherContext {
  readonly subscriptions: ActiveSubscriptions;
  readonly pollQueue: PollQueue;
  readonly observer: Observer;
  readonly events: EventBus;
  /** Aborted when the daemon stops. */
  readonly signal: AbortSignal;
  /** Takes up the subscriptions that another machine has changed. */
  readonly refresh: () => Promise<unknown>;
}

/** How many heads are read at a time. */
const HEAD_BATCH = 500;

/** Gives the subscriptions that a reload has changed their next polling times. */
export async function reschedule(
  { subscriptions, observer, signal }: DispatcherContext,
  scheduler: Scheduler,
  { changed, removed }: ReloadResult,
  delayOf: (subscription: Subscription) => number,
): Promise<void> {
  const { store, now } = subscriptions.context;
  for (const name of removed) scheduler.remove(name);
  const times = new Map<string, PollTimes>();
  for (let start = 0; start < changed.length && !signal.aborted; start += HEAD_BATCH) {
    const names = changed.slice(start, start + HEAD_BATCH).map(({ name }) => name);
    const heads = await store.heads(names).catch((error: unknown) => names.map(() => error as Error));
    for (const [i, name] of names.entries()) {
      const head = heads[i];
      if (head instanceof Error) observer.failed?.(name, head);
      // Only the times are kept, since the whole heads of thousands of subscriptions would be large.
      else {
        const { failures, clockAtLastPoll } = head?.state ?? {};
        times.set(name, { lastPoll: head?.lastPoll, state: { failures, clockAtLastPoll } });
      }
    }
  }
  if (signal.aborted) return;
  for (const subscription of changed) {
    const delay = delayOf(subscription);
    const due = nextPoll(subscription, times.get(subscription.name), now(), delay);
    scheduler.add(subscription, due, delay);
    observer.scheduled?.(subscription, due);
  }
}
