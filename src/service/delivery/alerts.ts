// What has become of the alerts.
import { messageOf, RequestError } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import type { Store } from '../../store/store.js';
import {
  isInternalKey,
  type MessageHeader,
  type OutboxState,
  type OutgoingMessage,
  type RecentMessage,
} from '../state.js';
import type { DeliveryContext } from './context.js';
import { storedDigests } from './digest.js';
import { DAMAGE_PREFIX, damageOutbox, DIGEST_PREFIX, type Outbox, subscriptionOutbox } from './outbox.js';
import { type PendingDelivery, pendingIn, UNDELIVERED_PREFIX } from './pending.js';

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

export type AlertsContext = Pick<DeliveryContext, 'workspace' | 'store'>;

export interface UndeliveredMessage extends PendingDelivery {
  readonly blobKey: string;
}

/** The deliveries of an outbox that have been given up, oldest first. */
export async function undeliveredIn(store: Store<OutboxState>, key: string): Promise<UndeliveredMessage[]> {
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
export async function outboxKeys({ workspace, store }: AlertsContext, name: string | undefined): Promise<string[]> {
  const stored = await store.names();
  if (name === undefined) return stored;
  if (!stored.includes(name) && !workspace.has(name)) throw workspace.unknown(name);
  return [name];
}

async function alertsInOutbox({ workspace, store }: AlertsContext, key: string): Promise<AlertStatus[]> {
  const { state } = await store.head(key);
  const { recent = [] } = state ?? {};
  const isOrphaned = !isInternalKey(key) && !workspace.has(key);
  const headerOf = ({ id, at, title, subject, filter }: MessageHeader): Omit<AlertStatus, 'status'> => ({
    excerpt: recent.find((each) => each.id === id)?.excerpt,
    id,
    at,
    subscription: key,
    title,
    subject,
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

export interface FoundMessage {
  /** The key of its outbox. */
  readonly key: string;
  readonly recent: RecentMessage;
}

/** The one message among the latest whose id starts so. Returns undefined if there is none. */
export async function findRecent(
  context: AlertsContext,
  name: string | undefined,
  id: string,
): Promise<FoundMessage | undefined> {
  const found: FoundMessage[] = [];
  for (const key of await outboxKeys(context, name)) {
    // A damaged head is reported by every list of alerts, and must not hide the others' messages.
    const head = await context.store.head(key).catch(() => undefined);
    for (const recent of head?.state?.recent ?? []) if (recent.id.startsWith(id)) found.push({ key, recent });
  }
  if (found.length > 1) throw new RequestError(`the ids of ${found.length} alerts start with ${id}; give more of it`);
  return found[0];
}
