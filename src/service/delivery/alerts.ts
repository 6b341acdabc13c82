// What has become of the alerts, and what can be done about those that did not arrive.
import { messageOf, RequestError } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import type { Store } from '../../store/store.js';
import { isInternalKey, type MessageHeader, type OutboxState, type OutgoingMessage } from '../state.js';
import type { DeliveryContext } from './context.js';
import { storedDigests } from './digest.js';
import { DAMAGE_PREFIX, damageOutbox, DIGEST_PREFIX, type Outbox, subscriptionOutbox } from './outbox.js';
import { type PendingDelivery, pendingIn, UNDELIVERED_PREFIX, updateDeliveries } from './pending.js';

export interface AlertStatus extends MessageHeader {
  /** The key of the outbox, which for a subscription's is its name. */
  readonly subscription: string;
  /** `logged`: the message had no destination. `undelivered`: it was given up, and is kept. */
  readonly status: 'sent' | 'logged' | 'waiting' | 'digest' | 'undelivered';
  /** The message as JSON with its first rows, if it is one of the latest. */
  readonly excerpt?: string | undefined;
  readonly to?: string;
  readonly attempts?: number;
  readonly due?: Time;
  readonly error?: string | undefined;
}

type AlertsContext = Pick<DeliveryContext, 'workspace' | 'store'>;

interface UndeliveredMessage extends PendingDelivery {
  readonly blobKey: string;
}

/** The deliveries of an outbox that have been given up, oldest first. */
async function undeliveredIn(store: Store<OutboxState>, key: string): Promise<UndeliveredMessage[]> {
  const blobs = store.blobs(key);
  const found: UndeliveredMessage[] = [];
  for (const blobKey of await blobs.keys()) {
    if (!blobKey.startsWith(UNDELIVERED_PREFIX)) continue;
    const message = JSON.parse(await blobs.get(blobKey)) as OutgoingMessage;
    for (const delivery of message.deliveries) found.push({ blobKey, message, delivery });
  }
  return found.sort((a, b) => a.message.at - b.message.at);
}

/** The keys of all the stored outboxes, or of the one that a user has named. */
async function outboxKeys({ workspace, store }: AlertsContext, name: string | undefined): Promise<string[]> {
  const stored = await store.names();
  if (name === undefined) return stored;
  if (!stored.includes(name) && !workspace.has(name)) throw workspace.unknown(name);
  return [name];
}

async function alertsInOutbox({ workspace, store }: AlertsContext, key: string): Promise<AlertStatus[]> {
  const { state } = await store.head(key);
  const { recent = [] } = state ?? {};
  const isOrphaned = !isInternalKey(key) && !workspace.has(key);
  const headerOf = ({ id, at, title, filter }: MessageHeader): Omit<AlertStatus, 'status'> => ({
    excerpt: recent.find((each) => each.id === id)?.excerpt,
    id,
    at,
    subscription: key,
    title,
    filter,
  });
  const open = pendingIn(state).map(
    ({ message, delivery: { title: to, attempts, due, digest, error } }): AlertStatus => ({
      ...headerOf(message),
      status: digest ? 'digest' : 'waiting',
      to,
      attempts,
      due,
      error: isOrphaned ? 'it waits until its subscription is back' : error,
    }),
  );
  for (const { message, delivery } of await undeliveredIn(store, key)) {
    const { title: to, attempts, error } = delivery;
    open.push({ ...headerOf(message), status: 'undelivered', to, attempts, error });
  }
  const done = recent.flatMap((message): AlertStatus[] => {
    if (message.reached.length) return message.reached.map((to) => ({ ...headerOf(message), status: 'sent', to }));
    return open.some(({ id }) => id === message.id) ? [] : [{ ...headerOf(message), status: 'logged' }];
  });
  return [...done, ...open];
}

/** A line for each delivery that waits or was given up, and for the latest that were made; oldest first. */
export async function listAlerts(context: Omit<DeliveryContext, 'now'>, name?: string): Promise<AlertStatus[]> {
  const lists: AlertStatus[][] = [];
  for (const key of await outboxKeys(context, name)) {
    try {
      lists.push(await alertsInOutbox(context, key));
    } catch (error) {
      if (name !== undefined) throw error;
      context.warn(`${key}: ${messageOf(error)}`);
    }
  }
  return lists.flat().sort((a, b) => a.at - b.at);
}

/** The outbox, of any kind, that is stored under a key. */
export async function outboxAt({ workspace, store }: AlertsContext, key: string): Promise<Outbox> {
  if (key.startsWith(DAMAGE_PREFIX)) return damageOutbox(workspace.subscription(key.slice(DAMAGE_PREFIX.length)));
  const digests = key.startsWith(DIGEST_PREFIX) ? await storedDigests(store, workspace.load().subscriptions) : [];
  return digests.find((digest) => digest.key === key) ?? subscriptionOutbox(workspace.subscription(key));
}

export interface AlertSelection {
  readonly name?: string | undefined;
  /** A message's id, or the start of one. */
  readonly id?: string | undefined;
}

function nothingFound(id: string): RequestError {
  return new RequestError(`no undelivered alert has the id ${id}; "qss alerts" lists them`);
}

/** Puts what was given up back into the outboxes, under the same ids. Resolves to the count for each outbox's key. */
export async function requeue(context: AlertsContext, { name, id }: AlertSelection): Promise<Map<string, number>> {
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
        const requeued = { ...(queued ?? message), deliveries: [...others, { ...delivery, attempts: 0, held: false }] };
        return {
          ...state,
          outbox: [...outbox.filter((each) => each !== queued), requeued].sort((a, b) => a.at - b.at),
        };
      });
      await store.blobs(key).remove(blobKey);
      counts.set(key, (counts.get(key) ?? 0) + 1);
    }
  }
  if (id !== undefined && !counts.size) throw nothingFound(id);
  return counts;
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
  if (id !== undefined && !count) throw nothingFound(id);
  return count;
}
