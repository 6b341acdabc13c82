import { type Clock, START, type Time } from '../oem/time.js';

/** The times that a query can name. */
export interface Timeline {
  readonly clock: Clock;
  /** The polling times, oldest first. */
  readonly times: readonly Time[];
  readonly now: Time;
}

/** The timeline of a history. By default, `now` is the last polling time. */
export function timelineOf({ clock, times }: Omit<Timeline, 'now'>, now?: Time): Timeline {
  return { clock, times, now: now ?? times.at(-1) ?? START };
}

/** The time `t[-back]`. Returns START if the history has too few polls. */
export function pollingTime({ times }: Timeline, back: number): Time {
  return times[times.length - 1 - back] ?? START;
}
