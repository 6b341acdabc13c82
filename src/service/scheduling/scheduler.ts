import { createTask } from 'node-cron';
import type { Subscription } from '../../config/subscription.js';
import { SECOND, type Time } from '../../oem/time.js';
import type { Head } from '../../store/store.js';
import type { State } from '../state.js';

/** As much of a head as decides the next poll. */
export type Polled = Pick<Head<State>, 'lastPoll' | 'state'>;

/**
 * When a subscription is next polled. If a polling time was missed while nothing ran, that is now, however many there
 * were; so is the first poll on a schedule that names no time of day. All its times are put off by `delay`.
 */
export function nextPoll(
  { enabled, schedule, timezone }: Subscription,
  head: Polled | undefined,
  now: Time,
  delay = 0,
): Time {
  if (!enabled) return Infinity;
  const { last: lastFailure = -Infinity, pausedUntil = now } = head?.state?.failures ?? {};
  const last = Math.max(head?.lastPoll ?? -Infinity, lastFailure);
  if (last === -Infinity) return (schedule.period ? now : schedule.next(now, timezone)) + delay;
  const due = schedule.next(Math.min(last, now) - delay, timezone) + delay;
  return Math.max(pausedUntil, due > now ? due : now + delay);
}

/** Whether one of its times has come since it was last polled, by any process. */
export function isDue({ enabled, schedule, timezone }: Subscription, head: Polled, now: Time, delay: number): boolean {
  const { last: lastFailure = -Infinity, pausedUntil = now } = head.state?.failures ?? {};
  const last = Math.max(head.lastPoll ?? -Infinity, lastFailure);
  return enabled && pausedUntil <= now && (last === -Infinity || schedule.next(last - delay, timezone) + delay <= now);
}

interface Entry {
  readonly subscription: Subscription;
  readonly delay: number;
  due: Time;
}

/** node-cron waits for a time on the wall, which a clock that steps back puts off. */
const WATCHDOG = 2 * SECOND;

/** Starts each poll at its time. node-cron beats once a second, and whatever is due by then runs, so none is dropped. */
export class Scheduler {
  private readonly entries = new Map<string, Entry>();
  private readonly busy = new Set<string>();
  private readonly heartbeat = createTask('* * * * * *', () => this.beat(), { timezone: 'UTC' });
  private watchdog: NodeJS.Timeout | undefined;
  private lastBeat = -Infinity;

  constructor(
    private readonly now: () => Time,
    /** Gives a promise for each, which never rejects. */
    private readonly poll: (due: readonly Subscription[]) => Promise<unknown>[],
  ) {
    this.heartbeat.on('execution:missed', () => this.beat());
  }

  /** It replaces an earlier version of the subscription. */
  add(subscription: Subscription, due: Time, delay = 0): void {
    this.entries.set(subscription.name, { subscription, due, delay });
  }

  remove(name: string): void {
    this.entries.delete(name);
  }

  dueOf(name: string): Time | undefined {
    return this.entries.get(name)?.due;
  }

  postpone(name: string, until: Time): void {
    const entry = this.entries.get(name);
    if (entry) entry.due = Math.max(entry.due, until);
  }

  async start(): Promise<void> {
    await this.heartbeat.start();
    this.watchdog = setInterval(() => this.beat(), WATCHDOG);
    this.beat();
  }

  async stop(): Promise<void> {
    clearInterval(this.watchdog);
    this.entries.clear();
    await this.heartbeat.destroy();
  }

  /** A poll that is still running at its next time is followed by one more, never joined by it. */
  beat(): void {
    const now = this.now();
    const next = ({ subscription: { schedule, timezone }, delay }: Entry): Time =>
      schedule.next(now - delay, timezone) + delay;
    const entries = [...this.entries.values()];
    // After a step back the polls go on by the new clock; a small correction must not repeat the one just made.
    if (now < this.lastBeat - WATCHDOG)
      for (const entry of entries) if (entry.due < Infinity) entry.due = Math.min(entry.due, next(entry));
    this.lastBeat = now;
    const due = entries.filter((entry) => entry.due <= now && !this.busy.has(entry.subscription.name));
    const polls = due.length ? this.poll(due.map(({ subscription }) => subscription)) : [];
    due.forEach((entry, i) => {
      const { name } = entry.subscription;
      this.busy.add(name);
      entry.due = next(entry);
      void polls[i]!.finally(() => this.busy.delete(name));
    });
  }
}
