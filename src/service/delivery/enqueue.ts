// How a message enters an outbox.
import { randomUUID } from 'node:crypto';
import type { Destination } from '../../config/destination.js';
import { subjectOf } from '../../notify/content/subject.js';
import { headline, type Message } from '../../notify/message.js';
import { formatJson } from '../../oem/json.js';
import { formatDate, type Time } from '../../oem/time.js';
import type { BlobStore } from '../../store/store.js';
import type { Delivery, OutboxState, OutgoingMessage, RecentMessage } from '../state.js';
import type { Alert } from '../steps/filter-runner.js';
import type { DeliveryContext } from './context.js';
import { withLinks } from './links.js';
import type { Outbox } from './outbox.js';
import { dropOtherKept, keepMessage, newestOf } from './recent.js';
import { routingOf } from './routing.js';

/** Every commit rewrites the head, so the head holds only a few small bodies. The others are blobs. */
const INLINE = { bytes: 2048, messages: 8 };

export const newMessageId = (): string => `msg_${randomUUID().replaceAll('-', '')}`;

/** The message for an alert of the poll at `pollTime`. A late alert keeps the time of the poll that it is for. */
export function alertMessage(subscription: string, pollTime: Time, { at = pollTime, ...alert }: Alert): Message {
  return { type: 'qss.alert', timestamp: formatDate(at), data: { subscription, ...alert } };
}

/** Returns the body if the head has room for it beside the `waiting` messages. Otherwise stores it as a blob. */
export async function placeBody(
  blobs: BlobStore,
  id: string,
  body: string,
  waiting: number,
): Promise<string | undefined> {
  if (body.length <= INLINE.bytes && waiting < INLINE.messages) return body;
  await blobs.put(id, body);
  return undefined;
}

/** A delivery that has not been tried, and is due at once. */
export function newDelivery({ id: to, title, name: channel }: Destination): Delivery {
  return { to, title, channel, attempts: 0, due: 0 };
}

/** Addresses a message. Each delivery is due at once, unless `detailsOf` gives it another time. */
export function addressTo(
  { subscription }: Outbox,
  destinations: readonly Destination[],
  detailsOf: (destination: Destination) => Partial<Delivery> | undefined,
): Pick<OutgoingMessage, 'addressed' | 'routing' | 'deliveries'> {
  const addressed = destinations.map(({ id }) => id);
  const deliveries = destinations.map((destination) => ({ ...newDelivery(destination), ...detailsOf(destination) }));
  return { addressed, routing: subscription && routingOf(subscription, destinations), deliveries };
}

/** A change of state that adds messages to an outbox. */
export type Enqueue = <S extends OutboxState>(state: S) => S;

/**
 * Stores the bodies that are too large for the head, and returns the change of state that puts the messages into the
 * outbox. The caller commits that, together with whatever the messages are about.
 */
export async function prepareMessages(
  { store, workspace, now }: Omit<DeliveryContext, 'warn'>,
  outbox: Outbox,
  before: OutboxState | undefined,
  messages: readonly Message[],
): Promise<Enqueue> {
  if (!messages.length) return (state) => state;
  const blobs = store.blobs(outbox.key);
  const outgoing: OutgoingMessage[] = [];
  const recent: RecentMessage[] = [];
  for (const message of messages) {
    const filter = message.type === 'qss.alert' ? message.data.filter : undefined;
    const subject = subjectOf(withLinks(workspace, message));
    const signature = outbox.subscription?.filters.find(({ name }) => name === filter)?.signature;
    const at = Date.parse(message.timestamp);
    const header = { id: newMessageId(), at, title: headline(message), subject, filter, signature };
    const json = formatJson(message);
    recent.push(await keepMessage(blobs, header, message, json));
    const destinations = outbox.destinationsFor(filter);
    if (!destinations.length) continue;
    const body = await placeBody(blobs, header.id, json, (before?.outbox?.length ?? 0) + outgoing.length);
    const addressing = addressTo(outbox, destinations, ({ channel }) => {
      // Only alerts wait for a digest. A message about failures goes at once.
      const digest = filter === undefined ? undefined : channel.settings.digest;
      return digest && { digest: true, due: digest.next(now(), outbox.timezone), setAt: now() };
    });
    const batch = filter && (outgoing.find((other) => other.batch && other.at === header.at)?.batch ?? header.id);
    outgoing.push({ ...header, body, ...addressing, batch });
  }
  // The blobs of the messages that this commit pushes off the list stay until the next, in case this one fails.
  const listed = [...(before?.recent ?? []), ...recent];
  if (listed.some(({ kept }) => kept)) await dropOtherKept(blobs, listed);
  return (state) => ({
    ...state,
    outbox: [...(state.outbox ?? []), ...outgoing],
    recent: newestOf([...(state.recent ?? []), ...recent]),
  });
}
