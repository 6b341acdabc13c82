import type { Subscription } from '../config/subscription.js';
import { messageOf } from '../oem/errors.js';
import type { Context } from './context.js';
import { digestDue, gatherDigests, hasDigests, storedDigests } from './digest.js';
import { Histories } from './histories.js';
import type { Sender } from './messages.js';
import type { Observer } from './observer.js';
import { deliver } from './outbox.js';
import type { PollOptions } from './poll.js';
import { startRound } from './round.js';
import { Turns } from './turns.js';
import { Workers } from './workers.js';

/** Polls the subscriptions and attempts their deliveries, once, and those of the `unpolled`. */
export async function runOnce(
  given: Context,
  subscriptions: readonly Subscription[],
  observer: Observer,
  { unpolled = [], ...options }: PollOptions & { readonly unpolled?: readonly Sender[] } = {},
): Promise<void> {
  const workers = subscriptions.length > 1 ? new Workers() : undefined;
  // No history is needed twice.
  const context = { ...given, workers, histories: new Histories(given.store, 0) };
  const turns = new Turns(observer);
  const polls = startRound(subscriptions, (subscription, sharing) =>
    turns.poll(context, subscription, { ...options, sharing }).catch(() => undefined),
  );
  const complain = (name: string) => (error: unknown) => context.warn(`${name}: cannot deliver: ${messageOf(error)}`);
  const flush = (sender: Sender): Promise<void> =>
    deliver(context, sender, { early: true, onAttempt: (attempt) => observer.attempted?.(attempt) }).catch(
      complain(sender.name),
    );
  await Promise.all(
    subscriptions.map((subscription, i) => polls[i]!.then(() => (options.dryRun ? undefined : flush(subscription)))),
  );
  await workers?.close();
  if (options.dryRun) return;
  await Promise.all(unpolled.map(flush));

  const dues = await Promise.all(
    subscriptions.map(({ name }) =>
      context.store.head(name).then(
        ({ state }) => digestDue(state),
        () => Infinity,
      ),
    ),
  );
  const isDue = dues.some((due) => due <= context.now());
  // A digest also takes the alerts of the subscriptions that were not polled.
  if (isDue) await gatherDigests(context, context.workspace.load().subscriptions).catch(complain('digests'));
  if (await hasDigests(context))
    await Promise.all((await storedDigests(context, context.workspace.load().subscriptions)).map(flush));
}
