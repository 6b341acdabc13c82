// How a poll continues or ends a run of failures.
import type { Subscription } from '../../config/subscription.js';
import type { Message } from '../../notify/message.js';
import { formatDate, type Time } from '../../oem/time.js';
import { addressingsOf, resolveDestination } from '../delivery/routing.js';
import type { Failures } from '../state.js';

export interface PollFailure {
  readonly error: string;
  /** How long the source asked to be left alone, in milliseconds. */
  readonly pause?: number | undefined;
}

/** A daily poll may come a moment before a daily reminder is due, and must not put it off for another day. */
const REMINDER_TOLERANCE = 0.01;

/** Whether the subscription has destinations for `qss.failing`, and the last such message was made for none of them. */
function hasOnlyNewDestinations(subscription: Subscription, addressings: Failures['addressings']): boolean {
  if (!addressings || !subscription.notifyFailures.length) return false;
  return addressings.every((addressing) => !resolveDestination(subscription, addressing));
}

/**
 * The run of failures after a poll, and the messages about it: one when it is long enough, reminders if the user has
 * asked for them, and one when it is over.
 */
export function healthAfter(
  subscription: Subscription,
  before: Failures | undefined,
  now: Time,
  failure?: PollFailure,
): { failures: Failures | undefined; messages: Message[] } {
  const { name, alertAfterFailures, notifyFailures, remindEvery = Infinity } = subscription;
  const { count: earlier = 0, since = now, announced = false, announcedAt } = before ?? {};
  const addressings = before?.isUntold ? [] : before?.addressings;
  const timestamp = formatDate(now);
  const data = { subscription: name, since: formatDate(since) };
  if (!failure) {
    const recovered: Message = { type: 'qss.recovered', timestamp, data: { ...data, failures: earlier } };
    return { failures: undefined, messages: announced ? [recovered] : [] };
  }
  const { error, pause } = failure;
  const count = earlier + 1;
  const isRepeat = announced && !hasOnlyNewDestinations(subscription, addressings);
  const isDue = isRepeat
    ? Math.abs(now - (announcedAt ?? since)) >= remindEvery * (1 - REMINDER_TOLERANCE)
    : count >= alertAfterFailures;
  const failures = {
    count,
    since,
    last: now,
    error,
    announced,
    announcedAt,
    addressings,
    pausedUntil: pause && now + pause,
  };
  if (!isDue || alertAfterFailures === 0) return { failures, messages: [] };
  return {
    failures: {
      ...failures,
      announced: true,
      announcedAt: now,
      addressings: addressingsOf(subscription, notifyFailures),
    },
    messages: [
      {
        type: 'qss.failing',
        timestamp,
        data: { ...data, failures: count, error, ...(isRepeat && { reminder: true }) },
      },
    ],
  };
}
