// Reads and changes the deliveries that wait in a stored outbox.
import type { Destination } from '../../config/destination.js';
import type { Time } from '../../oem/time.js';
import type { Store } from '../../store/store.js';
import { isAhead } from '../clock.js';
import type { Addressing, Delivery, OutboxState, OutgoingMessage } from '../state.js';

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

export function addressingOf({ message, delivery: { to, channel } }: PendingDelivery): Addressing {
  const { filter, signature, addressed, routing, readdressings } = message;
  return readdressings?.find((each) => each.to === to) ?? { filter, signature, addressed, routing, to, channel };
}

/** When a delivery is due. One whose time was set by a clock that has since stepped back is due at once. */
export function dueOf({ due, setAt }: Delivery, now: Time): Time {
  return isAhead(setAt, now) ? 0 : due;
}

/** Whether the destination has been edited, removed or put back since the last attempt, whose failure then says nothing of it. */
export function isUntried({ to, lastTo = to }: Delivery, destination: Destination | undefined): boolean {
  return (destination?.id ?? '') !== lastTo;
}

/** The end of the wait that a destination's receiver has asked for, or 0 if it has asked for none. */
export function endOfHold({ held, hold, due }: Delivery, destination: Destination | undefined): Time {
  if (!held) return 0;
  if (!hold) return due;
  return hold.receiver === destination?.receiver ? hold.until : 0;
}

export function readBody(store: Store<OutboxState>, key: string, { id, body }: OutgoingMessage): Promise<string> {
  return body === undefined ? store.blobs(key).get(id) : Promise.resolve(body);
}

export interface DeliveryUpdate {
  /** Gives each delivery its next state, or ends it with undefined. */
  readonly change: (pending: PendingDelivery) => Delivery | undefined;
  /** The title of the destination that has accepted each message, by the message's id. */
  readonly reached?: ReadonlyMap<string, string>;
  /** The id of a destination that has accepted a message, and so is to be reported anew if it fails again. */
  readonly working?: string | undefined;
  /** The ids of the messages whose blobs stay when they leave the outbox. */
  readonly keptBlobs?: ReadonlySet<string>;
}

function withReached(state: OutboxState, { reached, working }: DeliveryUpdate): OutboxState {
  if (!reached?.size) return state;
  const recent = (state.recent ?? []).map((each) => {
    const title = reached.get(each.id);
    return title === undefined ? each : { ...each, reached: [...each.reached, title] };
  });
  const reported = Object.entries(state.reported ?? {}).filter(([id]) => id !== working);
  return { ...state, recent, reported: reported.length ? Object.fromEntries(reported) : undefined };
}

/** Changes an outbox's deliveries atomically. A message with none left leaves the outbox, and its blob is deleted. */
export async function updateDeliveries(store: Store<OutboxState>, key: string, update: DeliveryUpdate): Promise<void> {
  const { change, keptBlobs } = update;
  let finished: OutgoingMessage[] = [];
  await store.update(key, (state = {}) => {
    const all = (state.outbox ?? []).map((message) => ({
      ...message,
      deliveries: message.deliveries.flatMap((delivery) => change({ message, delivery }) ?? []),
    }));
    finished = all.filter(({ deliveries }) => !deliveries.length);
    return withReached({ ...state, outbox: all.filter(({ deliveries }) => deliveries.length) }, update);
  });
  for (const { id, body } of finished) if (body === undefined && !keptBlobs?.has(id)) await store.blobs(key).remove(id);
}
