// Sends alerts again, or deletes those that did not arrive.
import { RequestError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import type { Time } from '../../oem/time.js';
import type { OutgoingMessage } from '../state.js';
import {
  type AlertsContext,
  findRecent,
  type FoundMessage,
  outboxAt,
  outboxKeys,
  undeliveredIn,
  type UndeliveredMessage,
} from './alerts.js';
import type { DeliveryContext } from './context.js';
import { addressTo, placeBody } from './enqueue.js';
import { DIGEST_PREFIX } from './outbox.js';
import { addressingOf, type PendingDelivery, pendingIn, updateDeliveries } from './pending.js';
import { filterToResend, readdress } from './readdress.js';
import { readKept } from './recent.js';
import { resolveDestination } from './routing.js';

export interface AlertSelection {
  readonly name?: string | undefined;
  /** A message's id, or the start of one. */
  readonly id?: string | undefined;
}

type ResendContext = Omit<DeliveryContext, 'warn'>;

/** The first alert of a batch stays first, since a joined message goes under its id. */
const inOrderOfCreation = (a: OutgoingMessage, b: OutgoingMessage): number =>
  a.at - b.at || Number(b.id === b.batch) - Number(a.id === a.batch);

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
    const readdressings = message.readdressings ?? queued?.readdressings;
    byId.set(message.id, { ...(queued ?? message), readdressings, deliveries: [...others, ...fresh] });
  }
  return [...byId.values()].sort(inOrderOfCreation);
}

/** The deliveries of one outbox that a command has selected. */
interface Selected {
  readonly key: string;
  readonly givenUp: readonly UndeliveredMessage[];
  /** The alerts, given up or waiting, that the user has named by an id and whose destination has gone. */
  readonly withoutDestination: readonly PendingDelivery[];
}

async function select({ store, workspace }: ResendContext, key: string, id: string | undefined): Promise<Selected> {
  const isSelected = ({ message }: PendingDelivery): boolean => message.id.startsWith(id ?? '');
  const givenUp = (await undeliveredIn(store, key)).filter(isSelected);
  // Only an alert that the user has named is sent where it was not addressed.
  if (id === undefined || !workspace.has(key)) return { key, givenUp, withoutDestination: [] };
  // A damaged head is reported by every list of alerts, and must not hide the others' messages.
  const head = await store.head(key).catch(() => undefined);
  const withoutDestination = [...givenUp, ...pendingIn(head?.state).filter(isSelected)].filter(
    (pending) =>
      pending.message.filter !== undefined && !resolveDestination(workspace.subscription(key), addressingOf(pending)),
  );
  return { key, givenUp, withoutDestination };
}

function requireOneAlert(deliveries: readonly PendingDelivery[], id: string | undefined): void {
  const { size } = new Set(deliveries.map(({ message }) => message.id.replace(/(_rest)+$/, '')));
  if (id !== undefined && size > 1)
    throw new RequestError(`the ids of ${size} alerts start with ${id}; give more of it`);
}

/** Puts the selected deliveries into their outbox, under the same ids. Resolves to their number. */
async function requeueSelected(
  { store, workspace, now }: ResendContext,
  { key, givenUp, withoutDestination }: Selected,
): Promise<number> {
  const readdressed = withoutDestination.flatMap((pending) => {
    const message = readdress(workspace.subscription(key), pending.message);
    return message ? [{ pending, message }] : [];
  });
  const retried = givenUp.filter((each) => !withoutDestination.includes(each));
  const messages = [...retried, ...readdressed].map(({ message }) => message);
  if (!messages.length) return 0;
  const replaced = readdressed.map(({ pending }) => pending);
  await store.update(key, (state = {}) => ({
    ...state,
    outbox: withMessages(withoutDeliveries(state.outbox ?? [], replaced), messages, now()),
  }));
  for (const each of givenUp)
    if (retried.includes(each) || replaced.includes(each)) await store.blobs(key).remove(each.blobKey);
  return messages.length;
}

/** Puts one of the latest messages into its outbox again, for the destinations that its filter now has. */
async function requeueRecent(context: ResendContext, { key, recent }: FoundMessage): Promise<number> {
  const { store, workspace, now } = context;
  const { id, at, title, subject } = recent;
  const outbox = await outboxAt(context, key);
  const filter = recent.filter === undefined ? undefined : filterToResend(workspace.subscription(key), recent);
  const destinations = outbox.destinationsFor(filter?.name);
  if (!destinations.length && key.startsWith(DIGEST_PREFIX))
    throw new RequestError(
      `the destination of the digest ${id} is no longer in the settings; put it back to resend it`,
    );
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
 * Puts what was given up back into the outboxes. An id may also name an alert that waits for a destination which has gone,
 * or else one of the latest messages.
 * Resolves to the count of deliveries for each outbox's key.
 */
export async function requeue(context: ResendContext, { name, id }: AlertSelection): Promise<Map<string, number>> {
  const selections: Selected[] = [];
  for (const key of await outboxKeys(context, name)) selections.push(await select(context, key, id));
  const withoutDestination = selections.flatMap((each) => each.withoutDestination);
  requireOneAlert(withoutDestination, id);
  const counts = new Map<string, number>();
  for (const selected of selections) {
    const count = await requeueSelected(context, selected);
    if (count) counts.set(selected.key, count);
  }
  if (id === undefined || counts.size) return counts;
  if (withoutDestination.length)
    throw new RequestError(
      `its filter has no destination that the alert was not made for; "qss alerts --discard ${id}" deletes what is left of it`,
    );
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
  requireOneAlert(all, id);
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
