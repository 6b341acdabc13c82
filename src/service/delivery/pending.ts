// Reads and changes the deliveries that wait in a stored outbox.
import { joinsAlerts } from '../../notify/channels.js';
import type { Time } from '../../oem/time.js';
import type { Store } from '../../store/store.js';
import type { Addressing, Delivery, HandoverState, OutboxState, OutgoingMessage } from '../state.js';
import { type Outbox, resolveDestination } from './outbox.js';

export interface PendingDelivery {
  readonly message: OutgoingMessage;
  readonly delivery: Delivery;
}

/** The keys of the blobs that hold the deliveries which have been given up. */
export const UNDELIVERED_PREFIX = 'undelivered-';

/** Every delivery that waits, oldest first. */
export function pendingIn({ outbox = [] }: OutboxState = {}): PendingDelivery[] {
  return outbox.flatMap((message) => message.deliveries.map((delivery) => ({ message, delivery })));
}

export function addressingOf({ message: { filter, addressed }, delivery: { to } }: PendingDelivery): Addressing {
  return { filter, addressed, to };
}

/** The id of the destination in whose queue a delivery stands. Returns undefined if it waits for a digest instead. */
export function queueOf(outbox: Outbox, pending: PendingDelivery): string | undefined {
  const { digest, to } = pending.delivery;
  return digest ? undefined : (resolveDestination(outbox, addressingOf(pending))?.id ?? to);
}

/**
 * The deliveries that a destination is to get next, as one message: the first in its queue and, if the destination
 * joins alerts, the others of that poll. Every attempt finds the same ones, so the first one's id can stand for all.
 */
export function nextInQueue(outbox: Outbox, state: OutboxState | undefined, destinationId: string): PendingDelivery[] {
  const all = pendingIn(state);
  const isInQueue = (pending: PendingDelivery): boolean => queueOf(outbox, pending) === destinationId;
  const first = all.find(isInQueue);
  if (!first) return [];
  const channel = resolveDestination(outbox, addressingOf(first))?.channel;
  if (!first.message.batch || !channel || !joinsAlerts(channel)) return [first];
  const isAlike = ({ message, delivery }: PendingDelivery): boolean =>
    message.batch === first.message.batch &&
    delivery.resentAt === first.delivery.resentAt &&
    delivery.only?.join() === first.delivery.only?.join();
  return all.filter((pending) => isAlike(pending) && isInQueue(pending));
}

/** The ids of the destinations that have messages waiting, the first of which is due by a time. */
export function destinationsDue(outbox: Outbox, state: OutboxState | undefined, by: Time = Infinity): string[] {
  const firstDue = new Map<string, Time>();
  for (const pending of pendingIn(state)) {
    const id = queueOf(outbox, pending);
    if (id !== undefined && !firstDue.has(id)) firstDue.set(id, pending.delivery.due);
  }
  return [...firstDue].flatMap(([id, due]) => (due <= by ? [id] : []));
}

/** When an outbox next has work. A destination's later messages wait for its first, unless they are for a digest. */
export function nextDelivery(state: HandoverState): Time {
  if (state.handovers?.length) return 0;
  const seen = new Set<string>();
  let next = Infinity;
  for (const { delivery } of pendingIn(state)) {
    if (delivery.digest || !seen.has(delivery.to)) next = Math.min(next, delivery.due);
    if (!delivery.digest) seen.add(delivery.to);
  }
  return next;
}

export function readBody(store: Store<OutboxState>, key: string, { id, body }: OutgoingMessage): Promise<string> {
  return body === undefined ? store.blobs(key).get(id) : Promise.resolve(body);
}

export interface DeliveryUpdate {
  /** Gives each delivery its next state, or ends it with undefined. */
  readonly change: (pending: PendingDelivery) => Delivery | undefined;
  /** The messages that a destination, named by its title, has accepted. */
  readonly reached?: { readonly ids: readonly string[]; readonly title: string } | undefined;
  /** Keeps the blob of a message that leaves the outbox. */
  readonly keepsBlobs?: boolean;
}

function withReached(state: OutboxState, reached: DeliveryUpdate['reached']): OutboxState {
  if (!reached) return state;
  const recent = (state.recent ?? []).map((each) =>
    reached.ids.includes(each.id) ? { ...each, reached: [...each.reached, reached.title] } : each,
  );
  return { ...state, recent };
}

/** Changes an outbox's deliveries atomically. A message with none left leaves the outbox, and its blob is deleted. */
export async function updateDeliveries(
  store: Store<OutboxState>,
  key: string,
  { change, reached, keepsBlobs }: DeliveryUpdate,
): Promise<void> {
  let finished: OutgoingMessage[] = [];
  await store.update(key, (state = {}) => {
    const all = (state.outbox ?? []).map((message) => ({
      ...message,
      deliveries: message.deliveries.flatMap((delivery) => change({ message, delivery }) ?? []),
    }));
    finished = all.filter(({ deliveries }) => !deliveries.length);
    return withReached({ ...state, outbox: all.filter(({ deliveries }) => deliveries.length) }, reached);
  });
  for (const { id, body } of finished) if (body === undefined && !keepsBlobs) await store.blobs(key).remove(id);
}
