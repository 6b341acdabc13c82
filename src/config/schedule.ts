import { RequestError } from '../oem/errors.js';
import type { Time } from '../oem/time.js';
import { Cron } from './cron.js';
import { EXAMPLES, parseFrequency } from './frequency.js';

/** When a subscription is polled. */
export interface Schedule {
  readonly text: string;
  /**
   * The period in milliseconds, if the schedule names a period rather than times of day.
   * The first poll then need not wait.
   */
  readonly period?: number | undefined;
  /** The first polling time after `after`; `Infinity` if there is none. */
  next(after: Time, timezone: string): Time;
}

export function parseSchedule(text: string): Schedule {
  if (text.trim().toLowerCase() === 'manual') return { text, next: () => Infinity };
  const frequency = parseFrequency(text);
  if (!frequency && !/^\s*(@|[\d*]\S*\s+[\d*])/.test(text))
    throw new RequestError(`"${text}" is not a schedule; ${EXAMPLES}`);
  const { patterns, period } = frequency ?? { patterns: [text] };
  if (period !== undefined && !patterns.length)
    return { text, period, next: (after) => (Math.floor(after / period) + 1) * period };
  const crons = patterns.map((pattern) => new Cron(pattern));
  return { text, period, next: (after, timezone) => Math.min(...crons.map((cron) => cron.next(after, timezone))) };
}
