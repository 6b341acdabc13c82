// Sends alerts again, or deletes those that did not arrive.
import type { Filter } from '../../config/filter.js';
import type { Subscription } from '../../config/subscription.js';
import { givenFilterName } from '../../notify/message.js';
import { RequestError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import type { MessageHeader, OutgoingMessage } from '../state.js';
import { type AlertsContext, findRecent, type FoundMessage, outboxAt, outboxKeys, undeliveredIn } from './alerts.js';
import type { DeliveryContext } from './context.js';
import { addressTo, placeBody } from './enqueue.js';
import { type PendingDelivery, pendingIn, updateDeliveries } from './pending.js';
import { readKept } from './recent.js';
import { filterOf } from './routing.js';

export interface AlertSelection {
  readonly name?: string | undefined;
  /** A message's id, or the start of one. */
  readonly id?: string | undefined;
}

type ResendContext = Omit<DeliveryContext, 'warn'>;

/** The first alert of a batch stays first, since a joined message goes under its id. */
const inOrderOfCreation = (a: OutgoingMessage, b: OutgoingMessage): number =>
  a.at - b.at || Number(b.id === b.batch) - Number(a.id === a.batch);

/** Puts what was given up back into the outboxes, under the same ids. */
async function requeueUndelivered(context: ResendContext, { name, id }: AlertSelection): Promise<Map<string, number>> {
  const { store } = context;
  const counts = new Map<string, number>();
  for (const key of await outboxKeys(context, name)) {
    for (const { blobKey, message, delivery } of await undeliveredIn(store, key)) {
      if (!message.id.startsWith(id ?? '')) continue;
      await store.update(key, (state = {}) => {
        const { outbox = [] } = state;
        // The message may still be in the outbox, for its other destinations.
        const queued = outbox.find((each) => each.id === message.id);
        const others = queued?.deliveries.filter(({ to }) => to !== delivery.to) ?? [];
        const requeued = {
          ...(queued ?? message),
          deliveries: [...others, { ...delivery, attempts: 0, held: false, setAt: context.now() }],
        };
        return {
          ...state,
          outbox: [...outbox.filter((each) => each !== queued), requeued].sort(inOrderOfCreation),
        };
      });
      await store.blobs(key).remove(blobKey);
      counts.set(key, (counts.get(key) ?? 0) + 1);
    }
  }
  return counts;
}

/** A name that the user gave still means that filter after an edit. A default one, such as `added`, may be another's. */
function filterToResend(subscription: Subscription, header: MessageHeader): Filter {
  const isNamesake = ({ name, on }: Filter): boolean =>
    name === header.filter && givenFilterName({ filter: name, on }) !== '';
  const filter = filterOf(subscription, header) ?? subscription.filters.find(isNamesake);
  if (filter) return filter;
  throw new RequestError(
    `"${subscription.name}" no longer has the filter "${header.filter}", so its alert has no destination`,
  );
}

/** Puts one of the latest messages into its outbox again, for the destinations that its filter now has. */
async function requeueRecent(context: ResendContext, { key, recent }: FoundMessage): Promise<number> {
  const { store, workspace, now } = context;
  const { id, at, title, subject } = recent;
  const outbox = await outboxAt(context, key);
  const filter = recent.filter === undefined ? undefined : filterToResend(workspace.subscription(key), recent);
  const destinations = outbox.destinationsFor(filter?.name);
  if (!destinations.length) throw new RequestError(`the alert ${id} has no destination; "notify" gives it one`);
  const blobs = store.blobs(key);
  const { message, isWhole } = await readKept(blobs, recent);
  if (!isWhole) throw new RequestError(`the alert ${id} was too large to be kept whole; "qss backtest" shows its rows`);
  const { outbox: waiting = [] } = (await store.head(key)).state ?? {};
  // A second copy would share the first one's blob, which is deleted when the first has been delivered.
  if (waiting.some((each) => each.id === id))
    throw new RequestError(`the alert ${id} still waits for a destination; "qss poll ${key}" tries it now`);
  const again: OutgoingMessage = {
    id,
    at,
    title,
    subject,
    filter: filter?.name,
    signature: filter?.signature,
    body: await placeBody(blobs, id, formatJson(message), waiting.length),
    ...addressTo(outbox, destinations, () => ({ resentAt: now() })),
  };
  await store.update(key, (state = {}) => ({
    ...state,
    outbox: [...(state.outbox ?? []).filter((each) => each.id !== id), again],
  }));
  return destinations.length;
}

/**
 * Puts what was given up back into the outboxes or, if an id names nothing that was, the latest message with that id.
 * Resolves to the count of deliveries for each outbox's key.
 */
export async function requeue(context: ResendContext, { name, id }: AlertSelection): Promise<Map<string, number>> {
  const counts = await requeueUndelivered(context, { name, id });
  if (id === undefined || counts.size) return counts;
  const found = await findRecent(context, name, id);
  if (!found) throw new RequestError(`no alert that is still kept has the id ${id}; "qss alerts" lists them`);
  return counts.set(found.key, await requeueRecent(context, found));
}

/** Deletes what was given up and, given an id, also a message that still waits. Resolves to the number of deliveries. */
export async function discard(context: AlertsContext, { name, id }: AlertSelection): Promise<number> {
  const { store } = context;
  const isSelected = ({ message }: PendingDelivery): boolean => message.id.startsWith(id ?? '');
  let count = 0;
  for (const key of await outboxKeys(context, name)) {
    const undelivered = (await undeliveredIn(store, key)).filter(isSelected);
    for (const { blobKey } of undelivered) await store.blobs(key).remove(blobKey);
    const waiting = id === undefined ? [] : pendingIn((await store.head(key)).state).filter(isSelected);
    if (waiting.length)
      await updateDeliveries(store, key, { change: (pending) => (isSelected(pending) ? undefined : pending.delivery) });
    count += undelivered.length + waiting.length;
  }
  if (id !== undefined && !count)
    throw new RequestError(`no undelivered alert has the id ${id}; "qss alerts" lists them`);
  return count;
}
