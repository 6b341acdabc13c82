// One attempt to deliver one message to one destination, and what follows from its result.
import { createHash } from 'node:crypto';
import { addressGuardFor } from '../../config/address-guard.js';
import type { Destination } from '../../config/destination.js';
import type { Workspace } from '../../config/workspace.js';
import type { SendContext } from '../../notify/channel.js';
import { send } from '../../notify/channels.js';
import {
  alertsIn,
  DeliveryError,
  type Message,
  parseMessage,
  type RetryAdvice,
  rowCount,
} from '../../notify/message.js';
import { messageOf } from '../../oem/errors.js';
import { counted } from '../../oem/text.js';
import type { Time } from '../../oem/time.js';
import { DamageError } from '../../store/store.js';
import type { Delivery, OutgoingMessage } from '../state.js';
import type { DeliveryContext } from './context.js';
import { keepUndelivered, type Undelivered } from './give-up.js';
import type { Result } from './journal.js';
import { withLinks } from './links.js';
import type { Outbox } from './outbox.js';
import { afterRefusal, isOver, nextRows, partOf } from './parts.js';
import { addressingOf, dueOf, isUntried, type PendingDelivery, readBody } from './pending.js';
import type { Turn } from './queue.js';
import { isSuperseded } from './recent.js';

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

export interface Outcome {
  /** What to tell the observers. There is nothing to tell while a message goes on in parts. */
  readonly attempt?: Attempt;
  readonly results: readonly Result[];
  /** Set if an alert or a digest has been given up. */
  readonly undelivered?: Undelivered | undefined;
  /** The message has been given up after all its retries. */
  readonly isExhausted?: boolean;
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

function adviceOf(error: unknown): RetryAdvice {
  return error instanceof DeliveryError ? error.advice : { permanent: error instanceof DamageError };
}

/** The delivery after a failed attempt. It is due at `Infinity` if it is to be given up. */
function afterFailure(
  context: DeliveryContext,
  delivery: Delivery,
  destination: Destination | undefined,
  error: unknown,
  isLastTry: boolean,
): Delivery {
  const { workspace } = context;
  const now = context.now();
  const { permanent, cause, retryAfter, refused } = adviceOf(error);
  const earliest = now + (retryAfter ?? 0);
  const failed = {
    ...delivery,
    error: workspace.redact(messageOf(error)),
    held: retryAfter !== undefined,
    hold: destination && retryAfter !== undefined ? { receiver: destination.receiver, until: earliest } : undefined,
    only: refused?.map(hashOfRecipient) ?? delivery.only,
    setAt: now,
    isSetAside: cause === 'content' || undefined,
  };
  const isFinal = permanent === true || isLastTry;
  // An attempt ahead of its time uses up none of the retries.
  if (!isFinal && dueOf(delivery, now) > now) return { ...failed, due: Math.max(delivery.due, earliest) };
  const wait = (isFinal ? undefined : workspace.settings.delivery.retry[delivery.attempts]) ?? Infinity;
  return {
    ...failed,
    attempts: delivery.attempts + 1,
    due: Math.max(earliest, now + Math.round(wait * (1 + JITTER * Math.random()))),
  };
}

/** A waiting delivery with its message's JSON, which is undefined if it cannot be read. */
interface ReadDelivery extends PendingDelivery {
  readonly body: string | undefined;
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

/** A turn that has been sent, with the error if that failed. */
interface Sending {
  readonly read: readonly ReadDelivery[];
  /** The turn's whole message, if it could be read. */
  readonly message?: Message | undefined;
  readonly failure?: { readonly error: unknown };
}

function missingDestinationReason({ id, filter }: OutgoingMessage): string {
  const reason = 'it is no longer in the settings';
  if (filter === undefined) return reason;
  return `${reason} (if the alert is meant for its filter's present destinations, run "qss alerts --resend ${id}")`;
}

/** Sends a turn's deliveries as one message, or sends the next part of it. */
async function sendTurn(
  { store, workspace, warn }: DeliveryContext,
  { key, timezone }: Outbox,
  [first, ...others]: Turn,
  destination: Destination | undefined,
  parts: Delivery['parts'],
): Promise<Sending> {
  const { id } = first.message;
  const { only, resentAt } = first.delivery;
  let read: ReadDelivery[] = [{ ...first, body: undefined }];
  let message: Message | undefined;
  try {
    const body = await readBody(store, key, first.message);
    const readable = await readableAmong(store, key, others);
    read = [{ ...first, body }, ...readable];
    const otherMessages = readable.map((other) => parseMessage(other.body));
    message = joined(parseMessage(body), otherMessages);
    if (!destination) throw new DeliveryError(missingDestinationReason(first.message));
    const sent = parts ? partOf(id, message, nextRows(message, parts)) : { id, message };
    const isPending = (recipient: string): boolean => only?.includes(hashOfRecipient(recipient)) ?? true;
    await send(
      destination.channel,
      { id: sent.id, message: withLinks(workspace, sent.message), resentAt },
      { ...sendContext(workspace, destination, timezone), isPending },
      (warning) => warn(`${key}: ${destination.title}: ${warning}`),
    );
    return { read, message };
  } catch (error) {
    return { read, message, failure: { error } };
  }
}

/** How far a message has got after an attempt. Returns undefined unless the attempt has brought its parts further. */
function progressAfter(
  { message, failure }: Sending,
  { parts }: Delivery,
  destination: Destination | undefined,
): Delivery['parts'] {
  if (!message || !rowCount(message) || !destination?.channel.descriptor.splitsMessages) return undefined;
  if (!failure) return parts && { ...parts, next: nextRows(message, parts).end };
  const isTooLarge = adviceOf(failure.error).cause === 'size';
  return isTooLarge ? afterRefusal(nextRows(message, parts), parts, destination.receiver) : undefined;
}

/** The delivery as an attempt starts. An edited destination has all its retries, and a corrected address has got none of the parts. */
function atStartOfAttempt(destination: Destination | undefined, delivery: Delivery): Delivery {
  return {
    ...delivery,
    lastTo: destination?.id ?? '',
    ...(destination && isUntried(delivery, destination) && { attempts: 0, due: 0 }),
    ...(destination && delivery.parts?.receiver !== destination.receiver && { parts: undefined }),
  };
}

/**
 * Makes one attempt at a turn. It leaves the outbox as it is, and gives the results to store. `isLastTry` says of a
 * failure whether it is to be the last, whatever retries are left.
 */
export async function attemptDelivery(
  context: DeliveryContext,
  outbox: Outbox,
  turn: Turn,
  isLastTry: (advice: RetryAdvice) => boolean,
): Promise<Outcome> {
  const [first] = turn;
  const { id } = first.message;
  const destination = outbox.resolve(addressingOf(first));
  const delivery = atStartOfAttempt(destination, first.delivery);
  const to = destination?.title ?? delivery.title;
  const attempt = { subscription: outbox.key, id, to };
  const sending = await sendTurn(context, outbox, turn, destination, delivery.parts);
  const { read, message } = sending;
  let { failure } = sending;
  if (!destination && message?.type === 'qss.failing' && (await isSuperseded(context.store, outbox.key, id)))
    return { results: [{ pending: first }] };

  const parts = progressAfter(sending, delivery, destination);
  if (parts && message && !isOver(message, parts)) {
    if (!delivery.parts) context.warn(`${outbox.key}: the alert is too large for ${to}, so it goes in parts`);
    return { results: [{ pending: first, next: { ...delivery, parts, attempts: 0, due: 0, held: false } }] };
  }
  if (!failure && parts?.refused.length) {
    const reason = `${counted(parts.refused.length, 'row')} too large for the receiver; the others have arrived`;
    failure = { error: new DeliveryError(reason, { permanent: true, cause: 'size' }) };
  }
  if (!failure) return { attempt, results: read.map((pending) => ({ pending, reached: to })) };

  const advice = adviceOf(failure.error);
  const failed = afterFailure(
    context,
    { ...delivery, parts: parts ?? delivery.parts },
    destination,
    failure.error,
    isLastTry(advice),
  );
  const { error = '', due } = failed;
  const failedAs = ({ delivery: own }: PendingDelivery): Delivery => ({ ...failed, to: own.to, channel: own.channel });
  if (due < Infinity)
    return {
      attempt: { ...attempt, error, retryAt: due },
      results: read.map((pending) => ({ pending, next: failedAs(pending) })),
    };

  for (const each of read)
    await keepUndelivered(context, outbox.key, { ...each.message, body: each.body }, failedAs(each));
  const reached = parts && parts.next > parts.refused.length ? `${to}, in part` : undefined;
  const isNews = first.message.filter !== undefined || message?.type === 'qss.digest';
  const isReachable = advice.cause !== undefined || !message;
  return {
    attempt: { ...attempt, error },
    results: read.map((pending) => ({ pending, reached, keepsBlob: pending.body === undefined })),
    undelivered: isNews ? { id, destinationId: destination?.id ?? delivery.to, to, error, isReachable } : undefined,
    isExhausted: !advice.permanent && advice.cause === undefined,
  };
}
