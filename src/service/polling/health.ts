// Counts a subscription's failed polls, and sends `qss.failing` and `qss.recovered`.
import type { Subscription } from '../../config/subscription.js';
import type { Message } from '../../notify/message.js';
import { formatDate, type Time } from '../../oem/time.js';
import type { Store } from '../../store/store.js';
import type { DeliveryContext } from '../delivery/context.js';
import { deliver } from '../delivery/deliver.js';
import { prepareMessages } from '../delivery/enqueue.js';
import { damageOutbox, type Outbox, subscriptionOutbox } from '../delivery/outbox.js';
import type { Failures, HealthState } from '../state.js';

export interface PollFailure {
  readonly error: string;
  /** How long the source asked to be left alone, in milliseconds. */
  readonly pause?: number | undefined;
}

/** A daily poll may come a moment before a daily reminder is due, and must not put it off for another day. */
const REMINDER_TOLERANCE = 0.01;

/**
 * The run of failures after a poll, and the messages about it: one when it is long enough, reminders if the user has
 * asked for them, and one when it is over.
 */
export function healthAfter(
  { name: subscription, alertAfterFailures, remindEvery = Infinity }: Subscription,
  before: Failures | undefined,
  now: Time,
  failure?: PollFailure,
): { failures: Failures | undefined; messages: Message[] } {
  const { count: earlier = 0, since = now, announced = false, announcedAt } = before ?? {};
  const timestamp = formatDate(now);
  const data = { subscription, since: formatDate(since) };
  if (!failure) {
    const recovered: Message = { type: 'qss.recovered', timestamp, data: { ...data, failures: earlier } };
    return { failures: undefined, messages: announced ? [recovered] : [] };
  }
  const { error, pause } = failure;
  const count = earlier + 1;
  const isDue = announced
    ? now - (announcedAt ?? since) >= remindEvery * (1 - REMINDER_TOLERANCE)
    : count >= alertAfterFailures;
  const failures = { count, since, last: now, error, announced, announcedAt, pausedUntil: pause && now + pause };
  if (!isDue || alertAfterFailures === 0) return { failures, messages: [] };
  return {
    failures: { ...failures, announced: true, announcedAt: now },
    messages: [
      {
        type: 'qss.failing',
        timestamp,
        data: { ...data, failures: count, error, ...(announced && { reminder: true }) },
      },
    ],
  };
}

interface HealthContext extends DeliveryContext {
  readonly store: Store<HealthState>;
}

/** Updates the count that is stored with an outbox, and puts the messages about it there. */
async function updateCount(
  context: HealthContext,
  subscription: Subscription,
  outbox: Outbox,
  failure?: PollFailure,
): Promise<void> {
  const { store, now } = context;
  const { state: before } = await store.head(outbox.key);
  const { failures, messages } = healthAfter(subscription, before?.failures, now(), failure);
  const enqueue = await prepareMessages(context, outbox, before, messages);
  await store.update(outbox.key, (state) => enqueue({ ...state, failures }));
}

/** No scheduler watches a damage outbox, so its messages are attempted here, at each poll. */
async function updateDamageCount(
  context: HealthContext,
  subscription: Subscription,
  failure?: PollFailure,
): Promise<void> {
  const outbox = damageOutbox(subscription);
  await updateCount(context, subscription, outbox, failure);
  await deliver(context, outbox);
}

/** The subscriptions that are known to have no damage count, which saves their polls a read. */
const undamaged = new WeakSet<Subscription>();

/** Counts a failed poll: in the subscription's own head or, if that cannot be read, in a separate damage count. */
export async function recordFailure(
  context: HealthContext,
  subscription: Subscription,
  failure: PollFailure,
): Promise<void> {
  const head = await context.store.head(subscription.name).catch(() => undefined);
  if (head) return updateCount(context, subscription, subscriptionOutbox(subscription), failure);
  undamaged.delete(subscription);
  await updateDamageCount(context, subscription, failure);
}

/** Ends the damage count, if there is one, after a poll that could read and write the subscription's own head. */
export async function recordReadable(context: HealthContext, subscription: Subscription): Promise<void> {
  if (undamaged.has(subscription)) return;
  const { state } = await context.store.head(damageOutbox(subscription).key);
  if (state?.failures ?? state?.outbox?.length) await updateDamageCount(context, subscription);
  else undamaged.add(subscription);
}
