import type { Subscription } from '../config/subscription.js';
import { messageOf } from '../oem/errors.js';
import { StoreError } from '../store/store.js';
import { digestDue, gatherDigests, hasDigests, storedDigests } from './delivery/digest.js';
import type { Sender } from './delivery/messages.js';
import { deliver } from './delivery/outbox.js';
import { Histories } from './histories/cache.js';
import type { Observer } from './observer.js';
import type { PollOptions } from './polling/poll.js';
import type { Runtime } from './runtime.js';
import { startRound } from './scheduling/round.js';
import { Turns } from './scheduling/turns.js';
import { Threads } from './threads/pool.js';

/** Polls the subscriptions and attempts their deliveries, once, and those of the `unpolled`. */
export async function runOnce(
  given: Runtime,
  subscriptions: readonly Subscription[],
  observer: Observer,
  { unpolled = [], ...options }: PollOptions & { readonly unpolled?: readonly Sender[] } = {},
): Promise<void> {
  const threads = subscriptions.length > 1 ? new Threads() : undefined;
  // No history is needed twice.
  const runtime = { ...given, threads, histories: new Histories(given.store, 0) };
  const turns = new Turns(observer);
  const polls = startRound(subscriptions, (subscription, sharing) =>
    turns.poll(runtime, subscription, { ...options, sharing }).catch((error: unknown) => {
      // A daemon would try again, but nothing follows this.
      if (error instanceof StoreError) observer.failed?.(subscription.name, error);
    }),
  );
  const complain = (name: string) => (error: unknown) => runtime.warn(`${name}: cannot deliver: ${messageOf(error)}`);
  const flush = (sender: Sender): Promise<void> =>
    deliver(runtime, sender, { early: true, onAttempt: (attempt) => observer.attempted?.(attempt) }).catch(
      complain(sender.name),
    );
  await Promise.all(
    subscriptions.map((subscription, i) => polls[i]!.then(() => (options.dryRun ? undefined : flush(subscription)))),
  );
  await threads?.close();
  if (options.dryRun) return;
  await Promise.all(unpolled.map(flush));

  const dues = await Promise.all(
    subscriptions.map(({ name }) =>
      runtime.store.head(name).then(
        ({ state }) => digestDue(state),
        () => Infinity,
      ),
    ),
  );
  const isDue = dues.some((due) => due <= runtime.now());
  // A digest also takes the alerts of the subscriptions that were not polled.
  if (isDue) await gatherDigests(runtime, runtime.workspace.load().subscriptions).catch(complain('digests'));
  if (await hasDigests(runtime))
    await Promise.all((await storedDigests(runtime, runtime.workspace.load().subscriptions)).map(flush));
}
