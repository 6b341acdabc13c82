// Counts the polls that fail, and tells of them.
import type { Subscription } from '../../config/subscription.js';
import { type Fault, health, prepare, type Sender } from '../delivery/messages.js';
import { deliver } from '../delivery/outbox.js';
import type { Runtime } from '../runtime.js';

/** A subscription whose own head cannot be read counts its failures, and sends the news of them, under this and its name. */
export const DAMAGED = '_damaged-';

async function count(runtime: Runtime, subscription: Subscription, sender: Sender, fault?: Fault): Promise<void> {
  const { state: before } = await runtime.store.head(sender.name);
  const { failures, news } = health(subscription, before?.failures, runtime.now(), fault);
  const enqueue = await prepare(runtime, sender, before, news);
  await runtime.store.update(sender.name, (state) => enqueue({ ...state, failures }));
}

async function countAside(runtime: Runtime, subscription: Subscription, fault?: Fault): Promise<void> {
  const sender = { ...subscription, name: DAMAGED + subscription.name };
  await count(runtime, subscription, sender, fault);
  await deliver(runtime, sender);
}

/** The subscriptions that are known to have nothing counted aside. */
const sound = new WeakSet<Subscription>();

export async function noteFailure(runtime: Runtime, subscription: Subscription, fault: Fault): Promise<void> {
  const readable = await runtime.store.head(subscription.name).then(
    () => true,
    () => false,
  );
  if (readable) return count(runtime, subscription, subscription, fault);
  sound.delete(subscription);
  await countAside(runtime, subscription, fault);
}

/** After a good poll, ends a run of failures that was counted aside. */
export async function noteSuccess(runtime: Runtime, subscription: Subscription): Promise<void> {
  if (sound.has(subscription)) return;
  const { state } = await runtime.store.head(DAMAGED + subscription.name);
  if (state?.failures ?? state?.outbox?.length) await countAside(runtime, subscription);
  else sound.add(subscription);
}
