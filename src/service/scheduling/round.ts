import type { Subscription } from '../../config/subscription.js';
import { SharedFetches } from '../../sources/shared-fetches.js';
import { subscriptionsIn } from '../../sources/source.js';

/**
 * Starts the polls of subscriptions that are due together, and returns each one's promise by its name. They share their
 * fetches, and a subscription whose source is another's snapshot waits for that one's poll.
 */
export function startRound<T>(
  subscriptions: readonly Subscription[],
  poll: (subscription: Subscription, sharedFetches: SharedFetches) => Promise<T>,
): Map<string, Promise<T>> {
  const sharedFetches = new SharedFetches(subscriptions.map(({ source }) => source));
  const unvisited = new Map(subscriptions.map((subscription) => [subscription.name, subscription]));
  const started = new Map<string, Promise<T>>();
  function start(name: string): void {
    const subscription = unvisited.get(name);
    if (!subscription) return;
    unvisited.delete(name);
    const inputs = subscriptionsIn(subscription.source);
    inputs.forEach(start);
    // If two subscriptions read each other, the second finds the first missing from `started`, which avoids a deadlock.
    const inputPolls = inputs.flatMap((input) => started.get(input) ?? []);
    started.set(
      name,
      Promise.all(inputPolls).then(() => poll(subscription, sharedFetches)),
    );
  }
  for (const { name } of subscriptions) start(name);
  return started;
}
