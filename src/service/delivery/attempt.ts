// One attempt to deliver one message to one destination, and what its result does to the outbox.
import { createHash } from 'node:crypto';
import { addressGuardFor } from '../../config/address-guard.js';
import type { Destination } from '../../config/destination.js';
import type { Workspace } from '../../config/workspace.js';
import type { SendContext } from '../../notify/channel.js';
import { send } from '../../notify/channels.js';
import { alertsIn, DeliveryError, type Message, parseMessage, type RetryAdvice } from '../../notify/message.js';
import { messageOf } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import { DamageError } from '../../store/store.js';
import type { Delivery, OutgoingMessage } from '../state.js';
import type { DeliveryContext } from './context.js';
import { withLinks } from './links.js';
import { type Outbox, resolveDestination } from './outbox.js';
import { addressingOf, type PendingDelivery, readBody, UNDELIVERED_PREFIX, updateDeliveries } from './pending.js';

export interface Attempt {
  /** The key of the outbox, which for a subscription's is its name. */
  readonly subscription: string;
  readonly id: string;
  /** The destination's title. */
  readonly to: string;
  readonly error?: string | undefined;
  /** When the message is tried again, unless it has been delivered or given up. */
  readonly retryAt?: Time | undefined;
}

/** A retry waits up to this share longer, so that the retries of many messages do not come at once. */
const JITTER = 0.1;

/** Recipients are stored as hashes, since addresses are never stored. */
const hashOfRecipient = (recipient: string): string => createHash('sha256').update(recipient).digest('hex').slice(0, 8);

export function sendContext(workspace: Workspace, { channel }: Destination, timezone: string): SendContext {
  const { smtp, delivery, http } = workspace.settings;
  const addressGuard = addressGuardFor(channel.settings.restricted, http.allow);
  return { smtp, timezone, dir: workspace.dir, timeout: delivery.timeout, addressGuard };
}

/** The delivery after a failed attempt. It is due at `Infinity` if it is to be given up. */
function afterFailure({ workspace, now }: DeliveryContext, delivery: Delivery, error: unknown): Delivery {
  const { permanent, retryAfter, refused }: RetryAdvice =
    error instanceof DeliveryError ? error.advice : { permanent: error instanceof DamageError };
  const failed = {
    ...delivery,
    error: workspace.redact(messageOf(error)),
    held: retryAfter !== undefined,
    only: refused?.map(hashOfRecipient) ?? delivery.only,
  };
  const earliest = now() + (retryAfter ?? 0);
  // An attempt ahead of its time uses up none of the retries.
  if (!permanent && delivery.due > now()) return { ...failed, due: Math.max(delivery.due, earliest) };
  const wait = (permanent ? undefined : workspace.settings.delivery.retry[delivery.attempts]) ?? Infinity;
  return {
    ...failed,
    attempts: delivery.attempts + 1,
    due: Math.max(earliest, now() + Math.round(wait * (1 + JITTER * Math.random()))),
  };
}

/** A waiting delivery with its message's JSON, which is undefined if it cannot be read. */
interface ReadDelivery extends PendingDelivery {
  readonly body: string | undefined;
}

const isAmong = (parts: readonly ReadDelivery[], { message, delivery }: PendingDelivery): boolean =>
  parts.some((part) => part.message.id === message.id && part.delivery.to === delivery.to);

/** Takes deliveries out of the outbox, and keeps each as a blob for `qss alerts --resend`. */
async function giveUp(
  { store, workspace, now }: DeliveryContext,
  key: string,
  parts: readonly ReadDelivery[],
  failed: Delivery,
): Promise<void> {
  for (const { message, delivery, body } of parts) {
    const { to } = delivery;
    const kept: OutgoingMessage = { ...message, body, deliveries: [{ ...failed, to, due: 0 }] };
    await store.blobs(key).put(`${UNDELIVERED_PREFIX}${message.id}-${to}`, JSON.stringify(kept));
  }
  // The messages that have waited behind this one through all its retries get a single try each. Otherwise the queue
  // of a dead destination would grow for ever.
  const { retry } = workspace.settings.delivery;
  const overdueBefore = failed.attempts > retry.length ? now() - retry.reduce((sum, wait) => sum + wait, 0) : -Infinity;
  await updateDeliveries(store, key, {
    change(other) {
      if (isAmong(parts, other)) return undefined;
      const isOverdue = other.delivery.to === failed.to && other.message.at < overdueBefore;
      return isOverdue ? { ...other.delivery, attempts: retry.length } : other.delivery;
    },
    // A body that could not be read is left for a person to look at.
    keepsBlobs: parts.some(({ body }) => body === undefined),
  });
}

/** The deliveries whose messages can be read. Any other is left to fail by itself, and does not take these with it. */
async function readableAmong(
  store: DeliveryContext['store'],
  key: string,
  deliveries: readonly PendingDelivery[],
): Promise<(PendingDelivery & { readonly body: string })[]> {
  const readable = [];
  for (const pending of deliveries) {
    const body = await readBody(store, key, pending.message).catch(() => undefined);
    if (body !== undefined) readable.push({ ...pending, body });
  }
  return readable;
}

/** The alerts of one poll as one message. */
function joined(first: Message, others: readonly Message[]): Message {
  if (!others.length) return first;
  return { type: 'qss.poll', timestamp: first.timestamp, data: { alerts: [first, ...others].flatMap(alertsIn) } };
}

/** Attempts the first delivery, in one message with the others. */
export async function attemptDelivery(
  context: DeliveryContext,
  outbox: Outbox,
  first: PendingDelivery,
  others: readonly PendingDelivery[],
): Promise<Attempt> {
  const { store, workspace, warn } = context;
  const { key, timezone } = outbox;
  const { message, delivery } = first;
  const destination = resolveDestination(outbox, addressingOf(first));
  const attempt = { subscription: key, id: message.id, to: destination?.title ?? delivery.title };

  let parts: ReadDelivery[] = [{ ...first, body: undefined }];
  let failed: Delivery | undefined;
  try {
    const body = await readBody(store, key, message);
    const readable = await readableAmong(store, key, others);
    parts = [{ ...first, body }, ...readable];
    const otherMessages = readable.map((other) => parseMessage(other.body));
    if (!destination) throw new DeliveryError('it is no longer in the settings');
    const isPending = (recipient: string): boolean => delivery.only?.includes(hashOfRecipient(recipient)) ?? true;
    await send(
      destination.channel,
      {
        id: message.id,
        message: withLinks(workspace, joined(parseMessage(body), otherMessages)),
        resentAt: delivery.resentAt,
      },
      { ...sendContext(workspace, destination, timezone), isPending },
      (warning) => warn(`${key}: ${attempt.to}: ${warning}`),
    );
  } catch (error) {
    failed = afterFailure(context, delivery, error);
  }

  if (failed?.due === Infinity) {
    await giveUp(context, key, parts, failed);
    return { ...attempt, error: failed.error, retryAt: undefined };
  }
  await updateDeliveries(store, key, {
    change: (other) => (isAmong(parts, other) ? failed && { ...failed, to: other.delivery.to } : other.delivery),
    reached: failed ? undefined : { ids: parts.map((part) => part.message.id), title: attempt.to },
  });
  return { ...attempt, error: failed?.error, retryAt: failed?.due };
}
