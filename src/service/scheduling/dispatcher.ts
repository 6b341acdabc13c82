import type { Subscription } from '../../config/subscription.js';
import { MINUTE, type Time } from '../../oem/time.js';
import { Courier } from '../delivery/courier.js';
import type { Observer } from '../observer.js';
import { PollError } from '../polling/poll.js';
import type { Roster, RosterChange } from '../subscriptions/roster.js';
import { startRound } from './round.js';
import { nextPoll, type Polled, Scheduler } from './scheduler.js';
import { spread } from './spread.js';
import type { Turns } from './turns.js';

/** Decides when, and where, a daemon's polls and deliveries happen. */
export interface Dispatcher {
  /** Takes up changed subscriptions; the first call starts the work. */
  follow(change: RosterChange): Promise<void>;
  /** Sees to whatever waits in an outbox. */
  wake(name: string): Promise<void>;
  dueOf(name: string): Time | undefined;
  /** Starts nothing more, and resolves when the deliveries under way have ended. */
  stop(): Promise<void>;
}

export interface Crew {
  readonly roster: Roster;
  readonly turns: Turns;
  readonly observer: Observer;
  readonly signal: AbortSignal;
}

const AT_ONCE = 500;

/** Gives the changed subscriptions their next times. */
export async function reschedule(
  { roster, observer, signal }: Crew,
  scheduler: Scheduler,
  { changed, removed }: RosterChange,
  delayOf: (subscription: Subscription) => number,
): Promise<void> {
  const { store, now } = roster.runtime;
  for (const name of removed) scheduler.remove(name);
  const heads: (Polled | undefined)[] = [];
  for (let start = 0; start < changed.length && !signal.aborted; start += AT_ONCE) {
    const names = changed.slice(start, start + AT_ONCE).map(({ name }) => name);
    const read = await store.heads(names).catch((error: unknown) => names.map(() => error as Error));
    for (const [i, head] of read.entries()) {
      if (head instanceof Error) observer.failed?.(names[i]!, head);
      heads.push(
        head instanceof Error ? undefined : { lastPoll: head.lastPoll, state: { failures: head.state?.failures } },
      );
    }
  }
  if (signal.aborted) return;
  for (const [i, subscription] of changed.entries()) {
    const delay = delayOf(subscription);
    const due = nextPoll(subscription, heads[i], now(), delay);
    scheduler.add(subscription, due, delay);
    observer.scheduled?.(subscription, due);
  }
}

/** How often the outboxes are searched for what another process has left in them. */
const SWEEP = MINUTE;

/** Does all the work in this process. */
export class LocalDispatcher implements Dispatcher {
  private readonly courier: Courier;
  private readonly scheduler: Scheduler;
  private sweeper: NodeJS.Timeout | undefined;

  constructor(private readonly crew: Crew) {
    this.courier = new Courier(crew.roster, crew.signal, (attempt) => crew.observer.attempted?.(attempt));
    this.scheduler = new Scheduler(crew.roster.runtime.now, (due) => this.round(due));
  }

  private round(due: readonly Subscription[]): Promise<unknown>[] {
    const { roster, turns, signal } = this.crew;
    return startRound(due, async ({ name }, sharing) => {
      const { runtime, subscription } = roster.members.get(name) ?? {};
      if (!runtime || !subscription?.enabled) return;
      await turns.poll(runtime, subscription, { signal, sharing }).catch((error: unknown) => {
        if (error instanceof PollError && error.pause) this.scheduler.postpone(name, runtime.now() + error.pause);
      });
      await this.courier.wake(name);
    });
  }

  async follow(change: RosterChange): Promise<void> {
    const { roster, signal } = this.crew;
    await reschedule(this.crew, this.scheduler, change, spread(roster.subscriptions));
    if (signal.aborted) return;
    if (this.sweeper) {
      for (const { name } of change.changed) await this.courier.wake(name);
      await this.courier.wakeDigests();
      return this.scheduler.beat();
    }
    this.sweeper = setInterval(() => void this.courier.sweep(), SWEEP);
    void this.courier.sweep();
    await this.scheduler.start();
  }

  wake(name: string): Promise<void> {
    return this.courier.wake(name);
  }

  dueOf(name: string): Time | undefined {
    return this.scheduler.dueOf(name);
  }

  async stop(): Promise<void> {
    clearInterval(this.sweeper);
    await Promise.all([this.scheduler.stop(), this.courier.stop()]);
  }
}
