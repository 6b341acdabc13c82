// Where a stored message goes once the settings have changed. It never goes to a destination that it was not meant for.
import type { Destination } from '../../config/destination.js';
import type { Filter } from '../../config/filter.js';
import { historyOwnerOf, type Subscription } from '../../config/subscription.js';
import type { Addressing, MessageHeader, Routing } from '../state.js';
import { hashOfValues } from '../steps/matching.js';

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

/** One URL may serve several people, by a header or a polling query, so all that says what is watched counts. */
function hashOfWatched(subscription: Subscription): string {
  const { source, pollAsWritten } = historyOwnerOf(subscription);
  return hashOfValues([source, pollAsWritten, subscription.title]);
}

/** What a message to these destinations is to remember of the settings. */
export function routingOf(subscription: Subscription, destinations: readonly Destination[]): Routing {
  const others = allDestinations(subscription).filter(({ id }) => !destinations.some((each) => each.id === id));
  return {
    receivers: destinations.map(({ receiver }) => receiver),
    others: [...new Set(others.map(({ receiver }) => receiver))],
    isOwnList: destinations === subscription.notify ? undefined : true,
    source: hashOfWatched(subscription),
  };
}

/** How a message is addressed to each destination of a list. */
export function addressingsOf(subscription: Subscription, destinations: readonly Destination[]): Addressing[] {
  const addressed = destinations.map(({ id }) => id);
  const routing = routingOf(subscription, destinations);
  return destinations.map(({ id: to, name: channel }) => ({ addressed, routing, to, channel }));
}

/** The destination with the same receiver, unless another destination had that too and may be the one that is left. */
function sameReceiver(subscription: Subscription, { addressed, routing, to }: Addressing): Destination | undefined {
  const receiver = routing?.receivers[addressed.indexOf(to)];
  if (receiver === undefined || routing?.others.includes(receiver)) return undefined;
  const found = allDestinations(subscription).filter(
    (each) => each.receiver === receiver && !addressed.includes(each.id),
  );
  return new Set(found.map(({ id }) => id)).size === 1 ? found[0] : undefined;
}

/** The list of destinations that a message was made for, as it now is. */
function listOf(subscription: Subscription, addressing: Addressing): readonly Destination[] {
  if (addressing.filter === undefined) return subscription.notifyFailures;
  const list = filterOf(subscription, addressing)?.notify ?? [];
  const { routing } = addressing;
  return routing && (list !== subscription.notify) !== (routing.isOwnList === true) ? [] : list;
}

/**
 * The destination that corrects one which has gone from the settings. It stands in the same list, is of the same kind,
 * and was nowhere in the subscription when the message was made. A named channel is corrected only by itself.
 */
function correctionOf(subscription: Subscription, addressing: Addressing): Destination | undefined {
  const { addressed, routing, to, channel } = addressing;
  const { receivers = [], others = [] } = routing ?? {};
  const kindPrefix = to.slice(0, to.indexOf('-') + 1);
  const list = listOf(subscription, addressing).filter(({ id }) => id.startsWith(kindPrefix));
  if (channel !== undefined) return list.find(({ name }) => name === channel);
  // With another address and another source, `poll` or title, it may be another subscription that has taken the name.
  if (routing?.source !== undefined && routing.source !== hashOfWatched(subscription)) return undefined;
  const isLeft = (id: string, i: number): boolean =>
    list.some((each) => each.id === id || each.receiver === receivers[i]);
  const gone = addressed.filter((id, i) => id.startsWith(kindPrefix) && !isLeft(id, i));
  const added = list.filter(
    ({ id, receiver, name }) =>
      !addressed.includes(id) && ![...receivers, ...others].includes(receiver) && (!routing || name === undefined),
  );
  // An edit of a destination whose receiver others share leaves that receiver in the list.
  const edited = list.find(
    ({ id, receiver }) => !addressed.includes(id) && receiver === receivers[addressed.indexOf(to)],
  );
  // The first that was added replaces the first that has gone, and so on.
  return edited ?? added[gone.indexOf(to)];
}

/** The destination that a message was addressed to, wherever it now stands in the subscription. */
export function sameDestination(subscription: Subscription, addressing: Addressing): Destination | undefined {
  return allDestinations(subscription).find(({ id }) => id === addressing.to) ?? sameReceiver(subscription, addressing);
}

/** The destination that a message was addressed to, or else its correction. */
export function resolveDestination(subscription: Subscription, addressing: Addressing): Destination | undefined {
  return sameDestination(subscription, addressing) ?? correctionOf(subscription, addressing);
}
