import { createHash } from 'node:crypto';
import type { Schedule } from '../../config/schedule.js';
import type { Subscription } from '../../config/subscription.js';
import { MINUTE, SECOND } from '../../oem/time.js';
import { requestKey } from '../../sources/shared-fetches.js';
import { subscriptionsIn } from '../../sources/source.js';

const POLLS_A_SECOND = 50;
/** The longest delay for a poll whose schedule names a time of day. */
const WIDEST = 10 * MINUTE;

function widthOf(schedule: Schedule): number {
  if (schedule.period) return schedule.period;
  const first = schedule.next(0, 'UTC');
  return first < Infinity ? Math.min(schedule.next(first, 'UTC') - first, WIDEST) : SECOND;
}

/**
 * Where many subscriptions have one schedule, returns the delay of each, in whole seconds, so that they do not all start
 * at once. Those that make the same request stay together, and so do a mediator and its inputs.
 */
export function spreadDelays(subscriptions: readonly Subscription[]): (subscription: Subscription) => number {
  const counts = new Map<string, number>();
  for (const { schedule, enabled } of subscriptions)
    counts.set(schedule.text, (counts.get(schedule.text) ?? 0) + Number(enabled));
  const inputs = new Set(subscriptions.flatMap(({ source }) => subscriptionsIn(source)));
  return ({ name, schedule, source }) => {
    const wanted = Math.ceil((counts.get(schedule.text) ?? 0) / POLLS_A_SECOND);
    if (wanted <= 1 || inputs.has(name) || subscriptionsIn(source).length) return 0;
    const seconds = Math.min(wanted, Math.floor(widthOf(schedule) / SECOND));
    return (createHash('sha256').update(requestKey(source)).digest().readUInt32BE() % Math.max(1, seconds)) * SECOND;
  };
}
