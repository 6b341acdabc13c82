// Where an alert goes when the user asks for it by its id, and the destination that it was made for has gone.
import type { Filter } from '../../config/filter.js';
import type { Subscription } from '../../config/subscription.js';
import { givenFilterName } from '../../notify/message.js';
import { RequestError } from '../../oem/errors.js';
import type { MessageHeader, OutgoingMessage } from '../state.js';
import { newDelivery } from './enqueue.js';
import { addressingsOf, filterOf, resolveDestination, sameDestination } from './routing.js';

/**
 * The filter whose destinations an old alert is resent to. An edited filter is found by its name if the user gave that;
 * a default one, such as `added`, may have passed to another filter. An alert that went to the subscription's `notify`
 * may go there again whatever has become of its filter, and one that went to a filter's own `notify` never does.
 */
export function filterToResend(
  subscription: Subscription,
  header: MessageHeader & Pick<OutgoingMessage, 'routing'>,
): Pick<Filter, 'name' | 'notify'> & Pick<MessageHeader, 'signature'> {
  const { name, filters, notify } = subscription;
  const { filter = '', signature, routing } = header;
  const namesake = filters.find((each) => each.name === filter);
  const isNamed = namesake && givenFilterName({ filter, on: namesake.on }) !== '';
  const found = filterOf(subscription, header) ?? (isNamed ? namesake : undefined);
  if (found?.notify === notify && routing?.isOwnList)
    throw new RequestError(
      `the filter "${found.name}" of "${name}" had a "notify" of its own, and the subscription's may have other readers; give it one again to resend its alert`,
    );
  if (found) return found;
  if (routing && !routing.isOwnList && notify.length) return { name: filter, signature, notify };
  throw new RequestError(
    namesake
      ? `the filter "${filter}" of "${name}" is not the one that gave the alert, and may have other readers; put that one back to resend it`
      : `"${name}" no longer has the filter "${filter}", so its alert has no destination`,
  );
}

/** The alert with a delivery for each of its filter's destinations that it was not made for. Returns undefined if there is none. */
export function readdress(subscription: Subscription, message: OutgoingMessage): OutgoingMessage | undefined {
  const { name, signature, notify } = filterToResend(subscription, message);
  const { filter, addressed, routing, readdressings = [] } = message;
  const earlier = [
    ...addressed.map((to) => ({ filter, signature: message.signature, addressed, routing, to })),
    ...readdressings,
  ];
  const notFoundBy = (find: typeof resolveDestination): Filter['notify'] =>
    notify.filter(({ id }) => !earlier.some((addressing) => find(subscription, addressing)?.id === id));
  // A correction of another address has probably had the alert, but need not have. It is left out unless no one else is left.
  const surelyNew = notFoundBy(resolveDestination);
  const owed = surelyNew.length ? surelyNew : notFoundBy(sameDestination);
  if (!owed.length) return undefined;
  const added = addressingsOf(subscription, notify)
    .filter(({ to }) => owed.some(({ id }) => id === to))
    .map((addressing) => ({ ...addressing, filter: name, signature }));
  return {
    ...message,
    readdressings: [...readdressings, ...added],
    deliveries: owed.map(newDelivery),
  };
}
