// A delivery that is given up is kept for `qss alerts --resend`, and the user hears of it.
import { subjectOf } from '../../notify/content/subject.js';
import { headline, type Message, parseMessage } from '../../notify/message.js';
import { formatJson } from '../../oem/json.js';
import { DAY, formatDate } from '../../oem/time.js';
import type { Delivery, OutgoingMessage } from '../state.js';
import type { DeliveryContext } from './context.js';
import { prepareMessages } from './enqueue.js';
import { type Outbox, subscriptionOutbox } from './outbox.js';
import { isOver, restOf } from './parts.js';
import { UNDELIVERED_PREFIX } from './pending.js';

/** A destination that goes on refusing is reported again after this long. */
const REPORT_EVERY = DAY;

/**
 * Stores a message with its one failed delivery. One that was cut off between its parts goes on from there when it is
 * resent. If only its refused rows are left, they become a message of their own.
 */
export async function keepUndelivered(
  { store }: DeliveryContext,
  key: string,
  message: OutgoingMessage,
  { parts, ...failed }: Delivery,
): Promise<void> {
  const whole = parts && message.body !== undefined ? parseMessage(message.body) : undefined;
  const hasEnded = whole && parts && isOver(whole, parts);
  const rest = hasEnded ? restOf(whole, parts) : undefined;
  const kept: OutgoingMessage = {
    ...message,
    ...(rest && { id: `${message.id}_rest`, title: headline(rest), subject: subjectOf(rest), body: formatJson(rest) }),
    deliveries: [{ ...failed, due: 0, isSetAside: undefined, parts: hasEnded ? undefined : parts }],
  };
  await store.blobs(key).put(`${UNDELIVERED_PREFIX}${kept.id}-${failed.to}`, JSON.stringify(kept));
}

export interface Undelivered {
  readonly id: string;
  /** The destination's id and title. */
  readonly destinationId: string;
  readonly to: string;
  readonly error: string;
  /** The destination has refused only this message, and so can be told of it too. */
  readonly isReachable: boolean;
}

/** Puts `qss.undelivered` into the subscription's outbox, unless that destination has just been reported. */
export async function reportUndelivered(
  context: DeliveryContext,
  { subscription }: Outbox,
  { id, destinationId, to, error, isReachable }: Undelivered,
): Promise<void> {
  const { store } = context;
  const now = context.now();
  const destinations = subscription?.notifyFailures.filter((each) => isReachable || each.id !== destinationId) ?? [];
  if (!subscription?.alertAfterFailures || !destinations.length) return;
  const { name } = subscription;
  const { state: before } = await store.head(name);
  const recent = Object.entries(before?.reported ?? {}).filter(([, at]) => Math.abs(now - at) < REPORT_EVERY);
  if (recent.some(([each]) => each === destinationId)) return;
  const message: Message = {
    type: 'qss.undelivered',
    timestamp: formatDate(now),
    // A receiver's reason, or a program's output, may quote the alert, which was not meant for those who get this message.
    data: { subscription: name, id, to, error: error.replace(/(: | \(|\n).*/s, '') },
  };
  const outbox = { ...subscriptionOutbox(subscription), destinationsFor: () => destinations };
  const enqueue = await prepareMessages(context, outbox, before, [message]);
  const reported = Object.fromEntries([...recent, [destinationId, now] as const]);
  await store.update(name, (state) => enqueue({ ...state, reported }));
}
