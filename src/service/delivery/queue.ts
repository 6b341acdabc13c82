// An outbox holds a queue for each destination. A message waits for those before it, unless they have been set aside.
import { joinsAlerts } from '../../notify/channels.js';
import { appendTo } from '../../oem/multimap.js';
import type { Time } from '../../oem/time.js';
import type { HandoverState, OutboxState } from '../state.js';
import type { Outbox } from './outbox.js';
import { addressingOf, dueOf, endOfHold, isUntried, type PendingDelivery, pendingIn } from './pending.js';

/** The deliveries that go as one message, under the id of the first. */
export type Turn = readonly [PendingDelivery, ...PendingDelivery[]];

/** The id of the destination in whose queue a delivery stands. Returns undefined if it waits for a digest instead. */
function queueIdOf(outbox: Outbox, pending: PendingDelivery): string | undefined {
  const { digest, to } = pending.delivery;
  return digest ? undefined : (outbox.resolve(addressingOf(pending))?.id ?? to);
}

/**
 * A destination's queue. If the destination joins alerts, those of one poll make one turn. Every attempt finds the same
 * ones, so the first one's id can stand for all.
 */
export function queueOf(outbox: Outbox, state: OutboxState | undefined, destinationId: string): Turn[] {
  const queue = pendingIn(state).filter((pending) => queueIdOf(outbox, pending) === destinationId);
  const channel = queue[0] && outbox.resolve(addressingOf(queue[0]))?.channel;
  if (!channel || !joinsAlerts(channel)) return queue.map((pending) => [pending]);
  const turns = new Map<string, PendingDelivery[]>();
  for (const pending of queue) {
    const { message, delivery } = pending;
    appendTo(turns, JSON.stringify([message.batch ?? message.id, delivery.resentAt, delivery.only]), pending);
  }
  return [...turns.values()] as unknown as Turn[];
}

/** When a delivery is due under the present settings. An edited destination is tried at once, unless its receiver has asked for the wait. */
export function dueUnderSettings(outbox: Outbox, pending: PendingDelivery, now: Time): Time {
  const { delivery } = pending;
  const destination = outbox.resolve(addressingOf(pending));
  const due = dueOf(delivery, now);
  return isUntried(delivery, destination) ? Math.min(due, endOfHold(delivery, destination)) : due;
}

/** When each queue next has work, by its id. */
function duesOfQueues(
  state: OutboxState | undefined,
  idOf: (pending: PendingDelivery) => string | undefined,
  timeOf: (pending: PendingDelivery) => Time,
): Map<string, Time> {
  const dues = new Map<string, Time>();
  const blocked = new Set<string>();
  for (const pending of pendingIn(state)) {
    const id = idOf(pending);
    if (id === undefined || blocked.has(id)) continue;
    dues.set(id, Math.min(dues.get(id) ?? Infinity, timeOf(pending)));
    if (!pending.delivery.isSetAside) blocked.add(id);
  }
  return dues;
}

/** The ids of the destinations that have messages waiting or, given the time, of those that have one due. */
export function destinationsDue(outbox: Outbox, state: OutboxState | undefined, now: Time = Infinity): string[] {
  const dues = duesOfQueues(
    state,
    (pending) => queueIdOf(outbox, pending),
    (pending) => dueUnderSettings(outbox, pending, now),
  );
  return [...dues].flatMap(([id, due]) => (due <= now ? [id] : []));
}

/** When an outbox next has work, as far as its state alone can tell. */
export function nextDelivery(state: HandoverState): Time {
  if (state.handovers?.length) return 0;
  const dues = duesOfQueues(
    state,
    ({ message, delivery }) => (delivery.digest ? message.id + delivery.to : delivery.to),
    ({ delivery }) => delivery.due,
  );
  return [...dues.values()].reduce((first, due) => Math.min(first, due), Infinity);
}
