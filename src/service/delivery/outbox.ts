// The three kinds of outbox: a subscription's, a digest's, and the one that reports a subscription's damaged head.
import type { Destination } from '../../config/destination.js';
import type { Subscription } from '../../config/subscription.js';
import type { Addressing } from '../state.js';

/** A stored queue of messages, with the settings that say where they go. Addresses themselves are never stored. */
export interface Outbox {
  /** The key that the outbox is stored under. */
  readonly key: string;
  /** The time zone that its messages are written in. */
  readonly timezone: string;
  /** The destinations of a filter's alerts or, with no filter, of any other message. */
  destinationsFor(filter: string | undefined): readonly Destination[];
}

export interface DigestOutbox extends Outbox {
  /** Undefined if the settings no longer have the destination that the digest was made for. */
  readonly destination: Destination | undefined;
}

export const DIGEST_PREFIX = '_digest-';
export const DAMAGE_PREFIX = '_damaged-';

export function subscriptionOutbox({ name, timezone, filters, notify, notifyFailures }: Subscription): Outbox {
  return {
    key: name,
    timezone,
    destinationsFor: (filter) =>
      filter === undefined ? notifyFailures : (filters.find((each) => each.name === filter)?.notify ?? notify),
  };
}

/** A subscription whose own head cannot be read counts its failures, and sends the messages about them, from here. */
export function damageOutbox({ name, timezone, notifyFailures }: Subscription): Outbox {
  return { key: DAMAGE_PREFIX + name, timezone, destinationsFor: () => notifyFailures };
}

export function digestOutbox(key: string, destination: Destination | undefined, timezone: string): DigestOutbox {
  return { key, timezone, destination, destinationsFor: () => (destination ? [destination] : []) };
}

/** Every destination that a subscription's alerts go to. */
export function alertDestinations({ notify, filters }: Subscription): Destination[] {
  return [...notify, ...filters.flatMap((filter) => filter.notify)];
}

/**
 * The destination that a waiting message goes to. If the one that it was addressed to has gone from the settings, and
 * another of the same kind has come, that is taken for its correction.
 */
export function resolveDestination(outbox: Outbox, { filter, addressed, to }: Addressing): Destination | undefined {
  const candidates = outbox.destinationsFor(filter);
  const kindPrefix = to.slice(0, to.indexOf('-') + 1);
  const ofKind = (ids: readonly string[]): string[] => ids.filter((id) => id.startsWith(kindPrefix));
  const ids = candidates.map(({ id }) => id);
  const gone = ofKind(addressed).filter((id) => !ids.includes(id));
  const added = ofKind(ids).filter((id) => !addressed.includes(id));
  // The first that was added replaces the first that has gone, and so on.
  const successor = added[gone.indexOf(to)];
  return candidates.find(({ id }) => id === to || id === successor);
}
