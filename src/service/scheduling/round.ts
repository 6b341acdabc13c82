import type { Subscription } from '../../config/subscription.js';
import { Sharing } from '../../sources/sharing.js';
import { subscriptionsIn } from '../../sources/source.js';

/**
 * Starts the polls of subscriptions that are due together, and gives each one's promise. They share their fetches, and
 * one that reads another's snapshot waits for that one's poll.
 */
export function startRound(
  subscriptions: readonly Subscription[],
  poll: (subscription: Subscription, sharing: Sharing) => Promise<unknown>,
): Promise<unknown>[] {
  const sharing = new Sharing(subscriptions.map(({ source }) => source));
  const due = new Map(subscriptions.map((subscription) => [subscription.name, subscription]));
  const started = new Map<string, Promise<unknown>>();
  function start(subscription: Subscription): Promise<unknown> {
    const { name, source } = subscription;
    if (!started.has(name)) {
      // Of two that read each other, one does not wait.
      started.set(name, Promise.resolve());
      const inputs = subscriptionsIn(source).flatMap((input) => due.get(input) ?? []);
      started.set(
        name,
        Promise.all(inputs.map(start)).then(() => poll(subscription, sharing)),
      );
    }
    return started.get(name)!;
  }
  return subscriptions.map(start);
}
