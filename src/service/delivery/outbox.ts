// The three kinds of outbox: a subscription's, a digest's, and the one that reports a subscription's damaged head.
import type { Destination } from '../../config/destination.js';
import type { Subscription } from '../../config/subscription.js';
import type { Addressing } from '../state.js';
import { resolveDestination } from './routing.js';

/** A stored queue of messages, with the settings that say where they go. Addresses themselves are never stored. */
export interface Outbox {
  /** The key that the outbox is stored under. */
  readonly key: string;
  /** The time zone that its messages are written in. */
  readonly timezone: string;
  /** The destinations of a filter's alerts or, with no filter, of any other message. */
  destinationsFor(filter: string | undefined): readonly Destination[];
  /** The destination that a waiting message now goes to. Returns undefined if the settings have none for it. */
  resolve(addressing: Addressing): Destination | undefined;
  /** The subscription whose messages these are. A digest has one of its subscriptions, while any is left. */
  readonly subscription: Subscription | undefined;
}

export interface DigestOutbox extends Outbox {
  /** Undefined if the settings no longer have the destination that the digest was made for. */
  readonly destination: Destination | undefined;
}

export const DIGEST_PREFIX = '_digest-';
export const DAMAGE_PREFIX = '_damaged-';

export function subscriptionOutbox(subscription: Subscription): Outbox {
  const { name, timezone, filters, notifyFailures } = subscription;
  return {
    key: name,
    timezone,
    subscription,
    destinationsFor: (filter) =>
      filter === undefined ? notifyFailures : (filters.find((each) => each.name === filter)?.notify ?? []),
    resolve: (addressing) => resolveDestination(subscription, addressing),
  };
}

/** A subscription whose own head cannot be read counts its failures, and sends the messages about them, from here. */
export function damageOutbox(subscription: Subscription): Outbox {
  return { ...subscriptionOutbox(subscription), key: DAMAGE_PREFIX + subscription.name };
}

export function digestOutbox(
  key: string,
  destination: Destination | undefined,
  subscription: Subscription | undefined,
): DigestOutbox {
  return {
    key,
    timezone: subscription?.timezone ?? 'UTC',
    subscription,
    destination,
    destinationsFor: () => (destination ? [destination] : []),
    resolve: () => destination,
  };
}
