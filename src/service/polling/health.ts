// Counts a subscription's failed polls, and sends `qss.failing` and `qss.recovered`.
import type { Subscription } from '../../config/subscription.js';
import type { Store } from '../../store/store.js';
import type { DeliveryContext } from '../delivery/context.js';
import { deliver } from '../delivery/deliver.js';
import { prepareMessages } from '../delivery/enqueue.js';
import { prepareHandovers } from '../delivery/handover.js';
import { damageOutbox, subscriptionOutbox } from '../delivery/outbox.js';
import type { State } from '../state.js';
import { healthAfter, type PollFailure } from './failures.js';
import { followersAfterFailure } from './follower-states.js';
import { followersOf } from './followers.js';

interface HealthContext extends DeliveryContext {
  readonly store: Store<State>;
}

/** Counts a failure in the subscription's own head, for it and for its followers, with the messages about it. */
async function updateOwnCount(
  context: HealthContext,
  subscription: Subscription,
  before: State | undefined,
  failure: PollFailure,
): Promise<void> {
  const { workspace, store, now } = context;
  const { name } = subscription;
  const { failures, messages } = healthAfter(subscription, before?.failures, now(), failure);
  const enqueue = await prepareMessages(context, subscriptionOutbox(subscription), before, messages);
  const followers = followersAfterFailure(followersOf(workspace, name, before), before, now(), failure);
  const addHandovers = await prepareHandovers(context, before, followers.messages);
  await store.update(name, (state) => addHandovers(enqueue({ ...state, failures, followers: followers.states })));
}

/** No scheduler watches a damage outbox, so its messages are attempted here, at each poll. */
async function updateDamageCount(
  context: HealthContext,
  subscription: Subscription,
  failure?: PollFailure,
): Promise<void> {
  const outbox = damageOutbox(subscription);
  const { state: before } = await context.store.head(outbox.key);
  const { failures, messages } = healthAfter(subscription, before?.failures, context.now(), failure);
  const enqueue = await prepareMessages(context, outbox, before, messages);
  await context.store.update(outbox.key, (state) => enqueue({ ...state, failures }));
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
  if (head) return updateOwnCount(context, subscription, head.state, failure);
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
