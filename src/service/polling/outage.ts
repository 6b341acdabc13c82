// A store that takes no writes can neither count a failed poll nor hold a message about it. Such failures are counted in
// memory and announced without the outbox, until the store works again and takes the count over.
import { createHash } from 'node:crypto';
import { unlessFaulty } from '../../config/fault.js';
import type { Subscription } from '../../config/subscription.js';
import type { Message } from '../../notify/message.js';
import { messageOf } from '../../oem/errors.js';
import { formatDate, MINUTE } from '../../oem/time.js';
import { type Store, StoreError } from '../../store/store.js';
import { isAhead } from '../clock.js';
import type { DeliveryContext } from '../delivery/context.js';
import { sendDirectly } from '../delivery/direct.js';
import { prepareMessages } from '../delivery/enqueue.js';
import { subscriptionOutbox } from '../delivery/outbox.js';
import type { Failures, State } from '../state.js';
import { healthAfter } from './failures.js';
import { RunCount } from './run-count.js';

interface OutageContext extends DeliveryContext {
  readonly store: Store<State>;
}

interface Unstored {
  readonly failures: Failures;
  /** The subscription and those of its followers for which `qss.failing` has gone out. */
  readonly announced: Map<string, Subscription>;
  /** The database was away. That is no failure of the subscription, and is forgotten unless it has been announced. */
  readonly isAway: boolean;
}

/** A database that is away for less than this is only restarting. */
const SHORTEST_ABSENCE = MINUTE;

export class Outage {
  private readonly unstored = new Map<string, Unstored>();
  /** The subscriptions whose last poll could not be written, though its failure could. */
  private readonly unwritten = new Set<string>();
  /** The destinations that have been told. One message stands for all the subscriptions, since all have one cause. */
  private readonly told = new Set<string>();

  /** `isOneRun` is for a command, which polls once and remembers nothing. */
  constructor(private readonly isOneRun = false) {}

  get isOn(): boolean {
    return this.unstored.size + this.unwritten.size > 0;
  }

  /** The error of a subscription's last poll, if the store does not have it. */
  errorOf(name: string): string | undefined {
    return this.unstored.get(name)?.failures.error;
  }

  /** Notes whether the store has refused a subscription's latest poll, whose result it has counted itself. */
  noteCounted(name: string, isUnwritten: boolean): void {
    if (isUnwritten) this.unwritten.add(name);
    else this.unwritten.delete(name);
  }

  forget(name: string): void {
    this.unwritten.delete(name);
    this.unstored.delete(name);
    if (!this.unstored.size) this.told.clear();
  }

  /** Counts a failure that the store could not, and announces it once there are enough. */
  async count(context: OutageContext, subscription: Subscription, cause: unknown): Promise<void> {
    const { workspace, store } = context;
    const { name } = subscription;
    const now = context.now();
    const isAway = cause instanceof StoreError;
    const head = isAway ? undefined : await store.head(name).catch(() => undefined);
    const earlier = this.unstored.get(name);
    const { count = 0, since = now } = earlier?.failures ?? {};
    const runs = this.isOneRun ? new RunCount(JSON.stringify([workspace.dir, name, head?.lastPoll])) : undefined;
    const error = workspace.redact(messageOf(cause));
    const failures = { count: count + 1, since, last: now, error, announced: false };
    const announced = earlier?.announced ?? new Map<string, Subscription>();
    this.unstored.set(name, { failures, announced, isAway });
    if (isAway && now - since < SHORTEST_ABSENCE) return;
    const total = runs?.add(subscription.alertAfterFailures) ?? failures.count;
    const followers = workspace
      .followerNamesOf(name)
      .flatMap((each) => unlessFaulty(() => workspace.subscription(each)) ?? []);
    for (const each of [subscription, ...followers.filter(({ enabled }) => enabled)]) {
      const least = runs ? subscription.alertAfterFailures : each.alertAfterFailures;
      if (each.alertAfterFailures === 0 || total < least || runs?.isAnnounced) continue;
      if (await this.announce(context, each, { ...failures, count: total })) announced.set(each.name, each);
    }
    if (announced.size) runs?.markAnnounced();
  }

  /** Has the store take over a subscription's count, if it now can. The caller holds the subscription's lock. */
  async handBack(context: OutageContext, name: string): Promise<void> {
    const unstored = this.unstored.get(name);
    if (!unstored) return;
    const { store } = context;
    const { failures, announced, isAway } = unstored;
    const { lastPoll = -Infinity } = await store.head(name);
    // Another process may have polled meanwhile.
    const isOver = lastPoll > failures.last && !isAhead(lastPoll, context.now());
    const added = (stored: Failures | undefined, whose: string): Failures => ({
      ...failures,
      count: failures.count + (stored?.count ?? 0),
      since: stored?.since ?? failures.since,
      announced: stored?.announced === true || announced.has(whose),
      announcedAt: announced.has(whose) ? failures.last : stored?.announcedAt,
    });
    await store.update(name, (state = {}) => {
      if (isOver || (isAway && !announced.size)) return state;
      const followers = state.followers?.map((each) => ({ ...each, failures: added(each.failures, each.name) }));
      return { ...state, failures: added(state.failures, name), followers };
    });
    this.forget(name);
    for (const each of isOver ? announced.values() : []) {
      const { messages } = healthAfter(each, { ...failures, announced: true }, context.now());
      const enqueue = await prepareMessages(
        context,
        subscriptionOutbox(each),
        (await store.head(each.name)).state,
        messages,
      );
      await store.update(each.name, (state = {}) => enqueue(state));
    }
  }

  /** Hands every count back, as far as the store allows. */
  async handAllBack(context: OutageContext, signal: AbortSignal): Promise<void> {
    let isBack = false;
    for (const [name, { isAway, announced }] of [...this.unstored]) {
      if (isBack && isAway && !announced.size) {
        this.forget(name);
        continue;
      }
      try {
        await context.store.withLock(name, 'poll', () => this.handBack(context, name), signal);
        isBack = true;
      } catch (error) {
        if (error instanceof StoreError || signal.aborted) return;
      }
    }
  }

  /** Resolves to whether any destination has accepted the message. One that has not is tried at the next failure. */
  private async announce(context: OutageContext, subscription: Subscription, failures: Failures): Promise<boolean> {
    const { name, notifyFailures } = subscription;
    const { count, since, last, error } = failures;
    const destinations = notifyFailures.filter(({ id }) => !this.told.has(id));
    const message: Message = {
      type: 'qss.failing',
      timestamp: formatDate(last),
      data: {
        subscription: name,
        since: formatDate(since),
        failures: count,
        error: `${error}\nOther subscriptions that fail for this reason send no message of their own.`,
      },
    };
    const id = `msg_${createHash('sha256').update(`${name} ${since}`).digest('hex').slice(0, 32)}`;
    for (const destination of destinations) this.told.add(destination.id);
    const errors = await sendDirectly(context, destinations, { id, message }, subscription.timezone);
    for (const [i, { id: destinationId, title }] of destinations.entries()) {
      if (errors[i] === undefined) continue;
      this.told.delete(destinationId);
      context.warn(`${name}: could not tell ${title} that it is failing: ${errors[i]}`);
    }
    return errors.includes(undefined);
  }
}
