// Sends alerts again, or deletes those that did not arrive.
import type { Filter } from '../../config/filter.js';
import type { Subscription } from '../../config/subscription.js';
import { givenFilterName } from '../../notify/message.js';
import { RequestError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import type { Time } from '../../oem/time.js';
import type { MessageHeader, OutgoingMessage } from '../state.js';
import { type AlertsContext, findRecent, type FoundMessage, outboxAt, outboxKeys, undeliveredIn } from './alerts.js';
import type { DeliveryContext } from './context.js';
import { addressTo, placeBody } from './enqueue.js';
import { addressingOf, type PendingDelivery, pendingIn, updateDeliveries } from './pending.js';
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

/** An alert whose destination has gone is addressed anew, to those of its filter's destinations that have not had it. */
async function readdressed(context: ResendContext, key: string, found: PendingDelivery): Promise<OutgoingMessage> {
  const { message } = found;
  if (message.filter === undefined || !context.workspace.has(key)) return message;
  const outbox = await outboxAt(context, key);
  if (outbox.resolve(addressingOf(found))) return message;
  const { name: filter, signature, notify } = filterToResend(context.workspace.subscription(key), message);
  const { deliveries, ...addressing } = addressTo(outbox, notify, () => undefined);
  const owed = deliveries.filter(({ to }) => !message.addressed.includes(to));
  return owed.length ? { ...message, filter, signature, ...addressing, deliveries: owed } : message;
}

/** The alerts with this id that wait for a destination which has gone, each with that one delivery. */
async function waitingWithoutDestination(context: ResendContext, key: string, id: string): Promise<PendingDelivery[]> {
  if (!context.workspace.has(key)) return [];
  // A damaged head is reported by every list of alerts, and must not hide the others' messages.
  const head = await context.store.head(key).catch(() => undefined);
  const named = pendingIn(head?.state).filter(
    ({ message, delivery }) => message.id.startsWith(id) && message.filter !== undefined && !delivery.digest,
  );
  if (!named.length) return [];
  const outbox = await outboxAt(context, key);
  return named
    .filter((pending) => !outbox.resolve(addressingOf(pending)))
    .map(({ message, delivery }) => ({ message: { ...message, deliveries: [delivery] }, delivery }));
}

function withoutDeliveries(outbox: readonly OutgoingMessage[], ended: readonly PendingDelivery[]): OutgoingMessage[] {
  return outbox.flatMap((message) => {
    const deliveries = message.deliveries.filter(
      ({ to }) => !ended.some((each) => each.message.id === message.id && each.delivery.to === to),
    );
    return deliveries.length ? [{ ...message, deliveries }] : [];
  });
}

/** The outbox with these messages too. One of them may be in it already, for its other destinations. */
function withMessages(
  outbox: readonly OutgoingMessage[],
  added: readonly OutgoingMessage[],
  now: Time,
): OutgoingMessage[] {
  const byId = new Map(outbox.map((message) => [message.id, message]));
  for (const message of added) {
    const queued = byId.get(message.id);
    const fresh = message.deliveries.map((delivery) => ({ ...delivery, attempts: 0, held: false, setAt: now }));
    const others = queued?.deliveries.filter(({ to }) => !fresh.some((each) => each.to === to)) ?? [];
    byId.set(message.id, { ...(queued ?? message), deliveries: [...others, ...fresh] });
  }
  return [...byId.values()].sort(inOrderOfCreation);
}

/** Puts what was given up back into the outboxes, under the same ids. An alert that is named need not have been given up yet, if its destination has gone. */
async function requeueUndelivered(context: ResendContext, { name, id }: AlertSelection): Promise<Map<string, number>> {
  const { store, now } = context;
  const counts = new Map<string, number>();
  for (const key of await outboxKeys(context, name)) {
    const givenUp = (await undeliveredIn(store, key)).filter(({ message }) => message.id.startsWith(id ?? ''));
    const waiting = id === undefined ? [] : await waitingWithoutDestination(context, key, id);
    const found = [...givenUp, ...waiting];
    if (!found.length) continue;
    // Only an alert that the user has named is sent where it was not addressed.
    const messages = await Promise.all(
      found.map(async (each) => (id === undefined ? each.message : readdressed(context, key, each))),
    );
    await store.update(key, (state = {}) => ({
      ...state,
      outbox: withMessages(withoutDeliveries(state.outbox ?? [], waiting), messages, now()),
    }));
    for (const { blobKey } of givenUp) await store.blobs(key).remove(blobKey);
    counts.set(key, found.length);
  }
  return counts;
}

/**
 * The filter whose destinations an old alert is resent to. An edited filter is found by its name if the user gave that;
 * a default one, such as `added`, may have passed to another filter. An alert that went to the subscription's `notify`
 * may go there again whatever has become of its filter, and one that went to a filter's own `notify` never does.
 */
function filterToResend(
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
  const found = [];
  for (const key of await outboxKeys(context, name)) {
    const undelivered = (await undeliveredIn(store, key)).filter(isSelected);
    const waiting = id === undefined ? [] : pendingIn((await store.head(key)).state).filter(isSelected);
    found.push({ key, undelivered, waiting });
  }
  const all = found.flatMap(({ undelivered, waiting }) => [...undelivered, ...waiting]);
  const { size } = new Set(all.map(({ message }) => message.id.replace(/(_rest)+$/, '')));
  if (id !== undefined && size > 1)
    throw new RequestError(`the ids of ${size} alerts start with ${id}; give more of it`);
  for (const { key, undelivered, waiting } of found) {
    for (const { blobKey } of undelivered) await store.blobs(key).remove(blobKey);
    if (waiting.length)
      await updateDeliveries(store, key, { change: (pending) => (isSelected(pending) ? undefined : pending.delivery) });
  }
  const count = all.length;
  if (id !== undefined && !count)
    throw new RequestError(`no undelivered alert has the id ${id}; "qss alerts" lists them`);
  return count;
}
