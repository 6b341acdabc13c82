// A digest gathers the alerts of every subscription for one destination into one message. It has an outbox of its own.
import type { Subscription } from '../../config/subscription.js';
import { type DatedAlert, type Message, parseMessage } from '../../notify/message.js';
import { messageOf } from '../../oem/errors.js';
import { formatDate, type Time } from '../../oem/time.js';
import type { Store } from '../../store/store.js';
import type { DigestAddressing, DigestState, OutboxState } from '../state.js';
import type { DeliveryContext } from './context.js';
import { prepareMessages } from './enqueue.js';
import { DIGEST_PREFIX, digestOutbox, type DigestOutbox, type Outbox, subscriptionOutbox } from './outbox.js';
import {
  addressingOf,
  dueOf,
  type PendingDelivery,
  pendingIn,
  readBody,
  UNDELIVERED_PREFIX,
  updateDeliveries,
} from './pending.js';
import { alertDestinations, resolveDestination } from './routing.js';

interface DigestContext extends DeliveryContext {
  readonly store: Store<DigestState>;
}

/** An outbox for each of the subscriptions' destinations that takes digests. */
function digestOutboxes(subscriptions: readonly Subscription[]): DigestOutbox[] {
  const outboxes = subscriptions.flatMap((subscription) =>
    alertDestinations(subscription)
      .filter(({ channel }) => channel.settings.digest)
      .map((destination) => digestOutbox(DIGEST_PREFIX + destination.id, destination, subscription)),
  );
  return [...new Map(outboxes.map((outbox) => [outbox.key, outbox])).values()];
}

export const usesDigests = (subscription: Subscription): boolean => digestOutboxes([subscription]).length > 0;

export async function hasStoredDigests(store: Store<DigestState>): Promise<boolean> {
  return (await store.names(DIGEST_PREFIX)).length > 0;
}

function addressingsIn({ addressings, addressedAs }: DigestState = {}): readonly DigestAddressing[] {
  return addressings ?? (addressedAs ? [addressedAs] : []);
}

/** An outbox for each digest that has been stored, whether or not its destination is still as it was. */
export async function storedDigests(
  store: Store<DigestState>,
  subscriptions: readonly Subscription[],
): Promise<DigestOutbox[]> {
  const keys = await store.names(DIGEST_PREFIX);
  if (!keys.length) return [];
  const current = new Map(digestOutboxes(subscriptions).map((outbox) => [outbox.key, outbox]));
  const corrected = async (key: string): Promise<DigestOutbox> => {
    const found = addressingsIn((await store.head(key).catch(() => undefined))?.state).map((addressing) => {
      const owner = subscriptions.find(({ name }) => name === addressing.subscription);
      return { owner, destination: owner && resolveDestination(owner, addressing) };
    });
    // A digest holds the alerts of several subscriptions, so it goes only where every one of them would.
    const destination = found[0]?.destination;
    const isAgreed = found.every((each) => each.destination?.id === destination?.id);
    return digestOutbox(key, isAgreed ? destination : undefined, found.find(({ owner }) => owner)?.owner);
  };
  return Promise.all(keys.map(async (key) => current.get(key) ?? corrected(key)));
}

/** When the first of an outbox's alerts that wait for a digest is due to be gathered. */
export function digestDue(state: OutboxState | undefined, now: Time): Time {
  return pendingIn(state).reduce(
    (first, { delivery }) => (delivery.digest ? Math.min(first, dueOf(delivery, now)) : first),
    Infinity,
  );
}

/** Takes the alerts that a digest has collected out of their subscriptions' outboxes. */
async function releaseCollected(store: Store<DigestState>, { key, destination }: DigestOutbox): Promise<void> {
  const { collected = [] } = (await store.head(key)).state ?? {};
  for (const subscription of new Set(collected.map(([owner]) => owner))) {
    const own = collected.filter(([owner]) => owner === subscription);
    const deliveries = new Set(own.map(([, id, to]) => id + to));
    await updateDeliveries(store, subscription, {
      change: ({ message, delivery }) => (deliveries.has(message.id + delivery.to) ? undefined : delivery),
      reached: new Map(own.map(([, id]) => [id, `the digest for ${destination?.title ?? 'an earlier address'}`])),
    });
  }
  if (collected.length) await store.update(key, (state) => ({ ...state, collected: undefined }));
}

/**
 * Makes one digest. It is committed with the list of its alerts before they are released, so a crash loses or doubles
 * none.
 */
async function gather(
  context: DigestContext,
  digest: DigestOutbox,
  subscriptions: readonly Subscription[],
): Promise<void> {
  const { store, warn } = context;
  const now = context.now();
  const alerts: DatedAlert[] = [];
  const collected: [string, string, string][] = [];
  const { state: before } = await store.head(digest.key);
  const hasUndelivered = (await store.blobs(digest.key).keys()).some((key) => key.startsWith(UNDELIVERED_PREFIX));
  const addressings = hasUndelivered || before?.outbox?.length ? [...addressingsIn(before)] : [];
  for (const subscription of subscriptions) {
    const { name } = subscription;
    try {
      for (const pending of pendingIn((await store.head(name)).state)) {
        const { message, delivery } = pending;
        const addressing = addressingOf(pending);
        if (!delivery.digest || dueOf(delivery, now) > now) continue;
        if (resolveDestination(subscription, addressing)?.id !== digest.destination?.id) continue;
        const { timestamp, data } = parseMessage(await readBody(store, name, message));
        if ('rows' in data) alerts.push({ timestamp, ...data });
        collected.push([name, message.id, delivery.to]);
        addressings.push({ subscription: name, ...addressing });
      }
    } catch (error) {
      warn(`${name}: cannot add to the digest: ${messageOf(error)}`);
    }
  }
  if (!alerts.length) return;
  const message: Message = { type: 'qss.digest', timestamp: formatDate(now), data: { alerts } };
  const enqueue = await prepareMessages(context, digest, before, [message]);
  const distinct = [...new Map(addressings.map((each) => [JSON.stringify(each), each])).values()];
  await store.update(digest.key, (state) =>
    enqueue({ ...state, collected, addressings: distinct, addressedAs: undefined }),
  );
  await releaseCollected(store, digest);
}

/** Has the alerts that wait for a digest which the settings no longer have sent by themselves. */
async function sendStraysAlone(store: Store<OutboxState>, outbox: Outbox): Promise<void> {
  const isStray = (pending: PendingDelivery): boolean =>
    pending.delivery.digest === true && !outbox.resolve(addressingOf(pending))?.channel.settings.digest;
  const head = await store.head(outbox.key).catch(() => undefined);
  if (!pendingIn(head?.state).some(isStray)) return;
  await updateDeliveries(store, outbox.key, {
    change: (pending) => (isStray(pending) ? { ...pending.delivery, digest: false, due: 0 } : pending.delivery),
  });
}

/** Held while alerts move from their subscriptions' outboxes into digests. */
export const GATHER_LOCK = [`${DIGEST_PREFIX}all`, 'gather'] as const;

/** Makes the digests that the subscriptions' alerts are due for. */
export function gatherDigests(context: DigestContext, subscriptions: readonly Subscription[]): Promise<void> {
  const { store } = context;
  return store.withLock(...GATHER_LOCK, async () => {
    // A crash may have come between a digest's commit and the release of its alerts.
    for (const digest of await storedDigests(store, subscriptions)) await releaseCollected(store, digest);
    for (const subscription of subscriptions) await sendStraysAlone(store, subscriptionOutbox(subscription));
    for (const digest of digestOutboxes(subscriptions)) await gather(context, digest, subscriptions);
  });
}
