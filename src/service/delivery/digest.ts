// A digest gathers the alerts of every subscription for one destination. It has an outbox of its own.
import type { Destination } from '../../config/destination.js';
import type { DatedAlert, Message } from '../../notify/message.js';
import { parseJson } from '../../oem/json.js';
import { formatDate, type Time } from '../../oem/time.js';
import type { Runtime } from '../runtime.js';
import type { State } from '../state.js';
import { prepare, type Sender } from './messages.js';
import { amend, bodyOf, markReached, resolve, waiting, type Waiting } from './outbox.js';

const PREFIX = '_digest-';

export function allDestinations({ notify, filters }: Sender): Destination[] {
  return [...notify, ...filters.flatMap((filter) => filter.notify)];
}

function digestSender(destination: Destination, timezone: string): Sender {
  return { name: PREFIX + destination.id, timezone, filters: [], notify: [], notifyFailures: [destination] };
}

/** One for each destination of the subscriptions that takes digests. */
export function digestSenders(subscriptions: Iterable<Sender>): Sender[] {
  const senders = [...subscriptions].flatMap((subscription) =>
    allDestinations(subscription).flatMap((to) => (to.channel.digest ? [digestSender(to, subscription.timezone)] : [])),
  );
  return [...new Map(senders.map((sender) => [sender.name, sender])).values()];
}

export const hasDigests = async ({ store }: Runtime): Promise<boolean> => (await store.names(PREFIX)).length > 0;

/** One for each digest that has been stored, whether or not its destination is still as it was. */
export async function storedDigests({ store }: Runtime, subscriptions: readonly Sender[]): Promise<Sender[]> {
  const names = await store.names(PREFIX);
  const current = new Map(names.length ? digestSenders(subscriptions).map((sender) => [sender.name, sender]) : []);
  const corrected = async (name: string): Promise<Sender> => {
    const way = (await store.head(name).catch(() => undefined))?.state?.addressedAs;
    const owner = subscriptions.find((each) => each.name === way?.subscription);
    const destination = owner && resolve(owner, { message: way!, delivery: way! });
    return {
      name,
      timezone: owner?.timezone ?? 'UTC',
      filters: [],
      notify: [],
      notifyFailures: destination ? [destination] : [],
    };
  };
  return Promise.all(names.map(async (name) => current.get(name) ?? corrected(name)));
}

/** When the subscription's alerts are next due to be gathered. */
export function digestDue(state: State | undefined): Time {
  return waiting(state).reduce(
    (first, { delivery }) => (delivery.digest ? Math.min(first, delivery.due) : first),
    Infinity,
  );
}

/** Takes out of the subscriptions' outboxes what the digest is known to hold. */
async function release(runtime: Runtime, { name, notifyFailures: [destination] }: Sender): Promise<void> {
  const { store } = runtime;
  const { collected = [] } = (await store.head(name)).state ?? {};
  for (const subscription of new Set(collected.map(([owner]) => owner))) {
    const own = collected.filter(([owner]) => owner === subscription);
    const keys = new Set(own.map(([, id, to]) => id + to));
    await amend(
      runtime,
      subscription,
      ({ message, delivery }) => (keys.has(message.id + delivery.to) ? undefined : delivery),
      (state) =>
        markReached(
          state,
          own.map(([, id]) => id),
          `the digest for ${destination?.title ?? 'an earlier address'}`,
        ),
    );
  }
  if (collected.length) await store.update(name, (state) => ({ ...state, collected: undefined }));
}

/** The digest is committed with the list of its parts before they are released, so a crash neither loses nor doubles one. */
async function gather(runtime: Runtime, digest: Sender, subscriptions: readonly Sender[]): Promise<void> {
  const { store } = runtime;
  const now = runtime.now();
  const alerts: DatedAlert[] = [];
  const collected: [string, string, string][] = [];
  let addressedAs: State['addressedAs'];
  for (const subscription of subscriptions) {
    const { name } = subscription;
    try {
      for (const each of waiting((await store.head(name)).state)) {
        const { message, delivery } = each;
        if (!delivery.digest || delivery.due > now || resolve(subscription, each)?.id !== digest.notifyFailures[0]!.id)
          continue;
        const { timestamp, data } = parseJson(await bodyOf(runtime, name, message), Infinity) as unknown as Message & {
          type: 'qss.alert';
        };
        alerts.push({ timestamp, ...data });
        collected.push([name, message.id, delivery.to]);
        addressedAs = { subscription: name, filter: message.filter, addressed: message.addressed, to: delivery.to };
      }
    } catch (error) {
      runtime.warn(`${name}: cannot add to the digest: ${(error as Error).message}`);
    }
  }
  if (!alerts.length) return;
  const message: Message = { type: 'qss.digest', timestamp: formatDate(now), data: { alerts } };
  const enqueue = await prepare(runtime, digest, (await store.head(digest.name)).state, [message]);
  await store.update(digest.name, (state) => enqueue({ ...state, collected, addressedAs }));
  await release(runtime, digest);
}

async function gatherAll(runtime: Runtime, subscriptions: readonly Sender[]): Promise<void> {
  for (const digest of await storedDigests(runtime, subscriptions)) await release(runtime, digest);
  for (const subscription of subscriptions) {
    const stray = (each: Waiting): boolean =>
      each.delivery.digest === true && !resolve(subscription, each)?.channel.digest;
    const head = await runtime.store.head(subscription.name).catch(() => undefined);
    // What waited for a digest that the settings no longer have is sent by itself.
    if (waiting(head?.state).some(stray))
      await amend(runtime, subscription.name, (each) =>
        stray(each) ? { ...each.delivery, digest: false, due: 0 } : each.delivery,
      );
  }
  for (const digest of digestSenders(subscriptions)) await gather(runtime, digest, subscriptions);
}

/** Makes the digests that the subscriptions' alerts are due for. */
export function gatherDigests(runtime: Runtime, subscriptions: readonly Sender[]): Promise<void> {
  return runtime.store.withLock(`${PREFIX}all`, 'gather', () => gatherAll(runtime, subscriptions));
}
