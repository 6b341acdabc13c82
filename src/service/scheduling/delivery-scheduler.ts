import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { messageOf } from '../../oem/errors.js';
import { SECOND, type Time } from '../../oem/time.js';
import type { Attempt } from '../delivery/attempt.js';
import { deliverTo, isGivenUp } from '../delivery/deliver.js';
import { digestDue, gatherDigests, storedDigests, usesDigests } from '../delivery/digest.js';
import { handOver } from '../delivery/handover.js';
import { type Outbox, subscriptionOutbox } from '../delivery/outbox.js';
import { destinationsDue } from '../delivery/queue.js';
import type { ActiveSubscriptions } from './active-subscriptions.js';
import { RecurringTasks } from './recurring-tasks.js';

/** Keeps one daemon's outboxes moving: a recurring task for each destination, and one that makes the digests. */
export class DeliveryScheduler {
  private readonly tasks: RecurringTasks;
  /** For each subscription with alerts that wait for a digest, when the first is due. */
  private readonly digestDues = new Map<string, Time>();
  /** The outboxes that have been checked since the last sweep. */
  private readonly checked = new Set<string>();
  private digests = new Map<string, Outbox>();

  constructor(
    private readonly subscriptions: ActiveSubscriptions,
    private readonly signal: AbortSignal,
    private readonly onAttempt: (attempt: Attempt) => void,
  ) {
    this.tasks = new RecurringTasks(subscriptions.context.now, signal);
  }

  /** Starts on whatever waits in an outbox. */
  async checkOutbox(key: string): Promise<void> {
    this.checked.add(key);
    // A head that cannot be read fails the subscription's polls, which report it.
    const head = await this.subscriptions.context.store.head(key).catch(() => undefined);
    if (head?.state?.handovers?.length) await this.checkFollowers(key).catch(this.reporterFor(key));
    const outbox = this.outboxAt(key);
    for (const id of outbox ? destinationsDue(outbox, head?.state) : [])
      this.tasks.start(`${key} ${id}`, { run: () => this.deliver(key, id), onError: this.reporterFor(key) });
    const due = digestDue(head?.state, this.subscriptions.context.now());
    if (due === (this.digestDues.get(key) ?? Infinity)) return;
    this.digestDues.set(key, due);
    this.tasks.start('digests', { run: () => this.gather(), onError: this.reporterFor('digests') });
  }

  async checkDigests(): Promise<void> {
    const { context, all } = this.subscriptions;
    const outboxes = await storedDigests(context.store, all).catch(() => []);
    this.digests = new Map(outboxes.map((outbox) => [outbox.key, outbox]));
    for (const { key } of outboxes) await this.checkOutbox(key);
  }

  /** Checks the outboxes that nothing has checked since the last sweep, for what another process has left in them. */
  async sweep(): Promise<void> {
    await this.checkDigests();
    for (const { name } of this.subscriptions.all) {
      if (this.signal.aborted) return;
      if (!this.checked.has(name)) {
        await this.checkOutbox(name);
        await yieldToEventLoop();
      }
      this.checked.delete(name);
    }
  }

  /** Resolves when the attempts under way have ended. */
  stop(): Promise<void> {
    return this.tasks.stop();
  }

  private async checkFollowers(owner: string): Promise<void> {
    for (const follower of await handOver(this.subscriptions.context, owner)) await this.checkOutbox(follower);
  }

  private outboxAt(key: string): Outbox | undefined {
    const active = this.subscriptions.get(key);
    return active ? subscriptionOutbox(active.subscription) : this.digests.get(key);
  }

  private reporterFor(subject: string): (error: unknown) => void {
    return (error) => this.subscriptions.context.warn(`${subject}: cannot deliver: ${messageOf(error)}`);
  }

  /** The outbox is looked up at each run, so that a retry goes by the settings as they then are. */
  private async deliver(key: string, destinationId: string): Promise<Time> {
    const { subscriptions, signal } = this;
    const outbox = this.outboxAt(key);
    if (!outbox) return Infinity;
    const { context } = subscriptions.get(key) ?? subscriptions;
    let hasGivenUp = false;
    const due = await deliverTo(context, outbox, destinationId, {
      signal,
      isOutdated: () => this.outboxAt(key)?.subscription !== outbox.subscription,
      onAttempt: (attempt) => {
        hasGivenUp ||= isGivenUp(attempt);
        this.onAttempt(attempt);
      },
    });
    // Word of what was given up now waits for the subscription's other destinations.
    if (hasGivenUp && outbox.subscription) await this.checkOutbox(outbox.subscription.name);
    return due;
  }

  private nextDigestDue(): Time {
    return [...this.digestDues.values()].reduce((first, due) => Math.min(first, due), Infinity);
  }

  private async gather(): Promise<Time> {
    const { subscriptions, digestDues } = this;
    const { context } = subscriptions;
    if (this.nextDigestDue() > context.now()) return this.nextDigestDue();
    // An outbox that was committed a moment ago has not been checked yet, so every user of a digest is included.
    await gatherDigests(
      context,
      subscriptions.all.filter((each) => digestDues.has(each.name) || usesDigests(each)),
    );
    await this.checkDigests();
    for (const name of digestDues.keys()) {
      if (subscriptions.get(name)) await this.checkOutbox(name);
      if (!subscriptions.get(name) || digestDues.get(name) === Infinity) digestDues.delete(name);
    }
    return Math.max(this.nextDigestDue(), context.now() + SECOND);
  }
}
