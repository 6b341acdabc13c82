import type { Subscription } from '../../config/subscription.js';
import { SECOND, type Time } from '../../oem/time.js';
import type { Head } from '../../store/store.js';
import { isAhead } from '../clock.js';
import type { State } from '../state.js';
import { Alarm } from './alarm.js';

/** As much of a head as decides the next poll. */
export type PollTimes = Pick<Head<State>, 'lastPoll' | 'state'>;

/**
 * When a subscription was last polled or tried, and until when its source has asked to be left alone. Times from a clock
 * that has since stepped back are left out.
 */
function lastTryOf(head: PollTimes | undefined, now: Time): { last: Time; pausedUntil: Time } {
  const { failures, clockAtLastPoll } = head?.state ?? {};
  const times = [head?.lastPoll, clockAtLastPoll, failures?.last];
  const pause = isAhead(failures?.last, now) ? undefined : failures?.pausedUntil;
  return {
    last: Math.max(...times.map((time) => (time === undefined || isAhead(time, now) ? -Infinity : time))),
    pausedUntil: pause ?? now,
  };
}

/**
 * When a subscription is next polled. If a polling time was missed while nothing ran, that is now, however many there
 * were; so is the first poll on a schedule that names no time of day. All its times are put off by `delay`.
 */
export function nextPoll(
  { enabled, schedule, timezone }: Subscription,
  head: PollTimes | undefined,
  now: Time,
  delay = 0,
): Time {
  if (!enabled) return Infinity;
  const { last, pausedUntil } = lastTryOf(head, now);
  if (last === -Infinity) return (schedule.period ? now : schedule.next(now, timezone)) + delay;
  const due = schedule.next(Math.min(last, now) - delay, timezone) + delay;
  return Math.max(pausedUntil, due > now ? due : now + delay);
}

/** Whether a polling time has come since the subscription was last polled, by any process. */
export function isDue(
  { enabled, schedule, timezone }: Subscription,
  head: PollTimes,
  now: Time,
  delay: number,
): boolean {
  const { last, pausedUntil } = lastTryOf(head, now);
  return enabled && pausedUntil <= now && (last === -Infinity || schedule.next(last - delay, timezone) + delay <= now);
}

/** The first polling time after `since` for which there has been neither a poll nor a failure. It may lie ahead. */
export function firstOwedPoll(
  { enabled, schedule, timezone }: Subscription,
  head: PollTimes,
  now: Time,
  since: Time,
): Time {
  const { last, pausedUntil } = lastTryOf(head, now);
  const from = Math.max(last, since);
  return enabled && from > -Infinity && pausedUntil <= now ? schedule.next(from, timezone) : Infinity;
}

interface ScheduleEntry {
  readonly subscription: Subscription;
  readonly delay: number;
  due: Time;
}

/** A second timer, since the alarm waits for a time of day, and so stalls when the clock steps back. */
const WATCHDOG = 2 * SECOND;

/** Starts each poll at its time. Whatever is due by a tick runs, so a late tick drops none. */
export class Scheduler {
  private readonly entries = new Map<string, ScheduleEntry>();
  private readonly busy = new Set<string>();
  private readonly alarm = new Alarm(() => this.tick());
  private watchdog: NodeJS.Timeout | undefined;
  private lastTick = -Infinity;

  constructor(
    private readonly now: () => Time,
    /** Starts the polls, and returns a promise for each by its name. None may reject. */
    private readonly poll: (due: readonly Subscription[]) => ReadonlyMap<string, Promise<unknown>>,
  ) {}

  /** Schedules a subscription, in place of any earlier version of it. */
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

  start(): void {
    this.watchdog = setInterval(() => this.tick(), WATCHDOG);
    this.tick();
  }

  stop(): void {
    clearInterval(this.watchdog);
    this.entries.clear();
    this.alarm.clear();
  }

  /** Starts the polls that are due. If one is still running at its next time, the next starts only when it has ended. */
  tick(): void {
    const now = this.now();
    const next = ({ subscription: { schedule, timezone }, delay }: ScheduleEntry): Time =>
      schedule.next(now - delay, timezone) + delay;
    const entries = [...this.entries.values()];
    // After a step back the polls go on by the new clock; a small correction must not repeat the one just made.
    if (now < this.lastTick - WATCHDOG)
      for (const entry of entries) if (entry.due < Infinity) entry.due = Math.min(entry.due, next(entry));
    this.lastTick = now;
    const due = entries.filter((entry) => entry.due <= now && !this.busy.has(entry.subscription.name));
    const polls = due.length ? this.poll(due.map(({ subscription }) => subscription)) : [];
    for (const entry of due) entry.due = next(entry);
    const wait = entries.reduce((first, entry) => Math.min(first, entry.due), Infinity) - this.now();
    if (wait <= 2 * WATCHDOG) this.alarm.setIn(wait);
    for (const [name, poll] of polls) {
      this.busy.add(name);
      void poll.finally(() => this.busy.delete(name));
    }
  }
}
