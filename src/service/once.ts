// Polls without a daemon, for `qss poll`, `qss run --once` and the library.
import { unlessFaulty } from '../config/fault.js';
import { historyOwnerOf, type Subscription } from '../config/subscription.js';
import { messageOf } from '../oem/errors.js';
import { StoreError } from '../store/store.js';
import { deliver } from './delivery/deliver.js';
import { digestDue, gatherDigests, hasStoredDigests, storedDigests } from './delivery/digest.js';
import { handOver } from './delivery/handover.js';
import { type Outbox, subscriptionOutbox } from './delivery/outbox.js';
import { createPollThreads, Executor } from './polling/executor.js';
import type { PollOptions } from './polling/options.js';
import { Outage } from './polling/outage.js';
import { poll } from './polling/poll.js';
import { OutdatedError } from './polling/renamed.js';
import type { Runtime } from './runtime.js';
import type { Observer } from './scheduling/observer.js';
import { PollQueue } from './scheduling/poll-queue.js';
import { startRound } from './scheduling/round.js';

export interface RunOnceOptions extends PollOptions {
  /** Subscriptions that are not polled, but whose waiting messages, and those of their followers, are attempted too. */
  readonly unpolled?: readonly Subscription[];
}

async function isDigestDue({ store, now }: Runtime, subscriptions: readonly Subscription[]): Promise<boolean> {
  const heads = await Promise.all(subscriptions.map(({ name }) => store.head(name).catch(() => undefined)));
  return heads.some((head) => digestDue(head?.state, now()) <= now());
}

function validFollowersOf({ workspace }: Runtime, { name }: Subscription): Subscription[] {
  return workspace.followerNamesOf(name).flatMap((each) => unlessFaulty(() => workspace.subscription(each)) ?? []);
}

/**
 * Polls each subscription once, or for a follower its owner, and makes one attempt at each delivery. Resolves to
 * what the store has refused meanwhile.
 */
export async function runOnce(
  runtime: Runtime,
  asked: readonly Subscription[],
  observer: Observer,
  { unpolled = [], ...options }: RunOnceOptions = {},
): Promise<Outage> {
  const { workspace, store, warn } = runtime;
  const subscriptions = [...new Set(asked.map(historyOwnerOf))];
  const askedFor = asked.length === 1 ? asked[0]?.name : undefined;
  const threads = subscriptions.length > 1 ? createPollThreads(runtime) : undefined;
  // No history is needed twice, so none is cached.
  const context = { ...runtime, executor: new Executor(store, { cacheSize: 0, threads }), outage: new Outage(true) };
  const queue = new PollQueue(observer, options.signal);
  const reporterFor = (subject: string) => (error: unknown) => warn(`${subject}: cannot deliver: ${messageOf(error)}`);
  const flush = (outbox: Outbox): Promise<void> =>
    deliver(context, outbox, { early: true, onAttempt: (attempt) => observer.attempted?.(attempt) }).catch(
      reporterFor(outbox.key),
    );
  const flushed: Subscription[] = [];
  const flushWithFollowers = async (owner: Subscription): Promise<void> => {
    const head = await store.head(owner.name).catch(() => undefined);
    if (head?.state?.handovers?.length) await handOver(context, owner.name).catch(reporterFor(owner.name));
    const all = [owner, ...validFollowersOf(runtime, owner)];
    flushed.push(...all);
    await Promise.all(all.map(subscriptionOutbox).map(flush));
  };

  const polls = startRound(subscriptions, (subscription, sharedFetches) =>
    queue
      .add(subscription, workspace.settings.limits, () =>
        poll(context, subscription, { ...options, askedFor, sharedFetches }),
      )
      .catch((error: unknown) => {
        // The queue does not report these, since a daemon tries again. Here nothing does.
        if (error instanceof StoreError || error instanceof OutdatedError) observer.failed?.(subscription.name, error);
      }),
  );
  await Promise.all(
    subscriptions.map(async (subscription) => {
      await polls.get(subscription.name);
      if (!options.dryRun) await flushWithFollowers(subscription);
    }),
  );
  await threads?.close();
  if (options.dryRun) return context.outage;
  await Promise.all(unpolled.map(flushWithFollowers));

  // A digest also takes the alerts of the subscriptions that were not polled, so all are loaded, but only if need be.
  if (await isDigestDue(runtime, flushed))
    await gatherDigests(context, workspace.load().subscriptions).catch(reporterFor('digests'));
  if (await hasStoredDigests(store))
    await Promise.all((await storedDigests(store, workspace.load().subscriptions)).map(flush));
  return context.outage;
}
