// Where a stored message goes once the settings have changed. It never goes to a destination that it was not meant for.
import type { Destination } from '../../config/destination.js';
import type { Filter } from '../../config/filter.js';
import type { Subscription } from '../../config/subscription.js';
import type { Addressing, MessageHeader } from '../state.js';

/** Every destination that a subscription's alerts go to. */
export function alertDestinations({ notify, filters }: Subscription): Destination[] {
  return [...notify, ...filters.flatMap((filter) => filter.notify)];
}

export function allDestinations(subscription: Subscription): Destination[] {
  return [...alertDestinations(subscription), ...subscription.notifyFailures];
}

/** The filter that gave an alert, whatever it is called now. Returns undefined if it has gone, or asks something else. */
export function filterOf(
  { filters }: Subscription,
  { filter: name, signature }: Pick<MessageHeader, 'filter' | 'signature'>,
): Filter | undefined {
  return filters.find((each) => (signature === undefined ? each.name === name : each.signature === signature));
}

/**
 * The destination that corrects one which has gone from the settings. It stands in the same filter's list, is of the same
 * kind, and was nowhere in the subscription when the message was made. A named channel is corrected only by itself.
 */
function correctionOf(subscription: Subscription, addressing: Addressing): Destination | undefined {
  const { filter, addressed, others, to, channel } = addressing;
  const candidates =
    filter === undefined ? subscription.notifyFailures : (filterOf(subscription, addressing)?.notify ?? []);
  const kindPrefix = to.slice(0, to.indexOf('-') + 1);
  const added = candidates.filter(
    ({ id }) => id.startsWith(kindPrefix) && !addressed.includes(id) && !others?.includes(id),
  );
  if (channel !== undefined) return added.find(({ name }) => name === channel);
  const gone = addressed.filter((id) => id.startsWith(kindPrefix) && !candidates.some((each) => each.id === id));
  // If more have gone than have come, or fewer, there is no telling which replaces which.
  const successor = gone.length === added.length ? added[gone.indexOf(to)] : undefined;
  return others && successor?.name !== undefined ? undefined : successor;
}

/** The destination that a message was addressed to, wherever it now stands in the subscription, or else its correction. */
export function resolveDestination(subscription: Subscription, addressing: Addressing): Destination | undefined {
  return allDestinations(subscription).find(({ id }) => id === addressing.to) ?? correctionOf(subscription, addressing);
}
