// Counts the polls that fail, and tells of them.
import type { Subscription } from '../config/subscription.js';
import type { Context } from './context.js';
import { type Fault, health, post, type Sender } from './messages.js';
import { deliver } from './outbox.js';

/** A subscription whose own head cannot be read counts its failures, and sends the news of them, under this and its name. */
export const DAMAGED = '_damaged-';

async function count(context: Context, subscription: Subscription, sender: Sender, fault?: Fault): Promise<void> {
  const { state: before } = await context.store.head(sender.name);
  const { failures, news } = health(subscription, before?.failures, context.now(), fault);
  const enqueue = await post(context, sender, before, news);
  await context.store.update(sender.name, (state) => enqueue({ ...state, failures }));
}

async function countAside(context: Context, subscription: Subscription, fault?: Fault): Promise<void> {
  const sender = { ...subscription, name: DAMAGED + subscription.name };
  await count(context, subscription, sender, fault);
  await deliver(context, sender);
}

/** The subscriptions that are known to have nothing counted aside. */
const sound = new WeakSet<Subscription>();

export async function noteFailure(context: Context, subscription: Subscription, fault: Fault): Promise<void> {
  const readable = await context.store.head(subscription.name).then(
    () => true,
    () => false,
  );
  if (readable) return count(context, subscription, subscription, fault);
  sound.delete(subscription);
  await countAside(context, subscription, fault);
}

/** After a good poll, ends a run of failures that was counted aside. */
export async function noteSuccess(context: Context, subscription: Subscription): Promise<void> {
  if (sound.has(subscription)) return;
  const { state } = await context.store.head(DAMAGED + subscription.name);
  if (state?.failures ?? state?.outbox?.length) await countAside(context, subscription);
  else sound.add(subscription);
}
