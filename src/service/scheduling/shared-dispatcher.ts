import type { Subscription } from '../../config/subscription.js';
import { messageOf, WorkError } from '../../oem/errors.js';
import { MINUTE, SECOND, START, type Time } from '../../oem/time.js';
import type { SharedFetches } from '../../sources/shared-fetches.js';
import { Broadcast } from '../../store/postgres/broadcast.js';
import { IDLE_TIMEOUT } from '../../store/postgres/database.js';
import { type Job, type JobData, Jobs } from '../../store/postgres/jobs.js';
import type { PostgresStore } from '../../store/postgres/store.js';
import type { Attempt } from '../delivery/attempt.js';
import { deliverTo } from '../delivery/deliver.js';
import { digestDue, gatherDigests, storedDigests, usesDigests } from '../delivery/digest.js';
import { handOver } from '../delivery/handover.js';
import { type Outbox, subscriptionOutbox } from '../delivery/outbox.js';
import { destinationsDue } from '../delivery/queue.js';
import { PollError, pollIfDue } from '../polling/poll.js';
import { OutdatedError } from '../polling/renamed.js';
import { isInternalKey, type State } from '../state.js';
import type { ReloadResult } from './active-subscriptions.js';
import { type Dispatcher, type DispatcherContext, reschedule } from './dispatcher.js';
import type { LiveEvent } from './event-bus.js';
import { type JobResult, JobRunner } from './job-runner.js';
import { startRound } from './round.js';
import { isDue, type PollTimes, Scheduler } from './scheduler.js';
import { spreadDelays } from './spread.js';

const DELIVERIES_AT_ONCE = 32;

/** One sweep in so many looks at every outbox that holds anything, since a wrong clock may have set its time. */
const FULL_SWEEP_EVERY = 60;
/** While the database is away everything fails, so an error is reported no more often than this. */
const ERROR_INTERVAL = 30 * SECOND;

/**
 * Shares the work with other processes, through pg-boss. Each offers what is due as jobs, and takes the jobs that it has
 * room for. A job is only a reminder: the head, read under the lock, decides whether anything is left to do.
 */
export class SharedDispatcher implements Dispatcher {
  private readonly scheduler: Scheduler;
  private readonly broadcast: Broadcast;
  private started: { jobs: Jobs; polls: JobRunner; deliveries: JobRunner; sweeper: NodeJS.Timeout } | undefined;
  /** The polls that have come due, until the database has accepted their jobs. */
  private readonly unoffered = new Map<string, JobData>();
  private delayOf: (subscription: Subscription) => number = () => 0;
  private isSweeping = false;
  private sweeps = 0;
  private lastErrorAt = -Infinity;

  constructor(
    private readonly context: DispatcherContext,
    private readonly store: PostgresStore<State>,
  ) {
    const { subscriptions, events } = context;
    store.database.idleTimeout = IDLE_TIMEOUT.worker;
    this.scheduler = new Scheduler(subscriptions.context.now, (due) => this.onDue(due));
    this.broadcast = new Broadcast(store.database, (note) => {
      const [, event, data] = /^(\w+) (.*)$/s.exec(note) ?? [];
      if (data) events.emit('event', { event, data } as LiveEvent);
    });
    events.relayThrough(({ event, data }) => this.broadcast.send(`${event} ${data}`));
  }

  async applyReload(result: ReloadResult): Promise<void> {
    const { subscriptions, signal } = this.context;
    this.delayOf = spreadDelays(subscriptions.all);
    await reschedule(this.context, this.scheduler, result, this.delayOf);
    if (signal.aborted) return;
    if (!this.started) return this.start();
    this.scheduler.tick();
    await this.offerDeliveries(result.changed.map(({ name }) => name)).catch(this.onError);
  }

  async checkOutbox(key: string): Promise<void> {
    await this.offerDeliveries([key]).catch(this.onError);
  }

  dueOf(name: string): Time | undefined {
    return this.scheduler.dueOf(name);
  }

  onOtherDaemon(): void {
    // Several daemons are what this dispatcher is for.
  }

  async stop(): Promise<void> {
    const { jobs, polls, deliveries, sweeper } = this.started ?? {};
    clearInterval(sweeper);
    this.scheduler.stop();
    await Promise.all([polls?.stop(), deliveries?.stop()]);
    await Promise.all([jobs?.stop(), this.broadcast.close()]);
  }

  private now(): Time {
    return this.context.subscriptions.context.now();
  }

  private readonly onError = (error: unknown): void => {
    if (this.context.signal.aborted || performance.now() - this.lastErrorAt < ERROR_INTERVAL) return;
    this.lastErrorAt = performance.now();
    this.context.subscriptions.context.warn(`${messageOf(error)}; it keeps trying`);
  };

  private async start(): Promise<void> {
    const { store, onError } = this;
    const jobs = await store.withLock('_jobs', 'start', () => Jobs.start(store.database, onError));
    await this.broadcast.listen();
    const polls = new JobRunner({
      jobs,
      queue: 'polls',
      slots: () => this.context.subscriptions.context.workspace.settings.limits.polls,
      prepare: (batch) => this.preparePolls(batch),
      onError,
    });
    const deliveries = new JobRunner({
      jobs,
      queue: 'deliveries',
      slots: () => DELIVERIES_AT_ONCE,
      prepare: () => (job) => this.deliver(job),
      onError,
    });
    this.started = { jobs, polls, deliveries, sweeper: setInterval(() => void this.sweep(), SECOND) };
    this.scheduler.start();
  }

  private onDue(subscriptions: readonly Subscription[]): Map<string, Promise<void>> {
    for (const { name } of subscriptions) {
      const due = this.scheduler.dueOf(name);
      if (due !== undefined) this.unoffered.set(name, { kind: 'poll', name, due });
    }
    const offered = this.offerPolls().catch(async (error: unknown) => {
      this.onError(error);
      const { context } = this.context.subscriptions;
      if (this.context.signal.aborted) return;
      for (const subscription of subscriptions) await context.outage.count(context, subscription, error);
    });
    return new Map(subscriptions.map(({ name }) => [name, offered]));
  }

  private async offerPolls(): Promise<void> {
    const offers = [...this.unoffered];
    if (!offers.length || !this.started) return;
    await this.started.jobs.offer(offers.map(([, work]) => work));
    for (const [name, work] of offers) if (this.unoffered.get(name) === work) this.unoffered.delete(name);
    this.started.polls.check();
  }

  private async outboxAt(key: string): Promise<Outbox | undefined> {
    const { subscriptions } = this.context;
    if (isInternalKey(key))
      return (await storedDigests(this.store, subscriptions.all)).find((each) => each.key === key);
    const active = subscriptions.get(key);
    return active && subscriptionOutbox(active.subscription);
  }

  private async offerDeliveries(keys: readonly string[]): Promise<void> {
    const offers: JobData[] = [];
    for (const key of keys) {
      const outbox = await this.outboxAt(key);
      const head = outbox && (await this.store.head(key).catch(this.onError));
      if (!outbox || !head) continue;
      if (head.state?.handovers?.length) await this.offerDeliveries(await this.handOver(key));
      const now = this.now();
      for (const id of destinationsDue(outbox, head.state, now)) offers.push({ kind: 'deliver', name: key, lane: id });
      if (digestDue(head.state, now) <= now) offers.push({ kind: 'gather' });
    }
    await this.started?.jobs.offer(offers);
    if (offers.length) this.started?.deliveries.check();
  }

  private handOver(owner: string): Promise<string[]> {
    // The sweep repeats a handover that fails every second, so its warning is limited like the other errors.
    return handOver({ store: this.store, warn: this.onError }, owner);
  }

  /** Finds the retries that are due, and whatever a dead worker or a command has left. */
  private async sweep(): Promise<void> {
    if (this.isSweeping) return;
    this.isSweeping = true;
    try {
      await this.broadcast.listen();
      await this.context.refresh();
      await this.offerPolls();
      const isFull = this.sweeps++ % FULL_SWEEP_EVERY === 0;
      await this.offerDeliveries(await this.store.due(isFull ? Infinity : this.now()));
    } catch (error) {
      this.onError(error);
    }
    this.isSweeping = false;
  }

  /** Starts the polls of a batch as one round, and returns the function that waits for one job's poll. */
  private preparePolls(batch: readonly Job[]): (job: Job) => Promise<JobResult> {
    const { subscriptions, refresh } = this.context;
    const dues = new Map(batch.flatMap((job) => (job.kind === 'poll' ? [[job.name, job.due] as const] : [])));
    // The settings are refreshed first, since a poll under ones that have just been replaced could undo one under the new.
    const round = refresh().then(() => {
      const known = [...dues.keys()].flatMap((name) => subscriptions.get(name)?.subscription ?? []);
      return startRound(known, (each, sharedFetches) => this.poll(each, dues.get(each.name) ?? START, sharedFetches));
    });
    return async (job) => {
      if (job.kind !== 'poll') return 'done';
      const poll = (await round).get(job.name);
      if (poll) return poll;
      if (subscriptions.context.workspace.has(job.name))
        throw new WorkError(`this worker cannot run "${job.name}", and leaves its poll to another`);
      // The subscription has been deleted, or stands in the config/qss.yaml of another machine, which gets a minute.
      return this.now() - job.due < MINUTE ? 'failed' : 'done';
    };
  }

  private async poll(subscription: Subscription, due: Time, sharedFetches: SharedFetches): Promise<JobResult> {
    const { subscriptions, pollQueue, signal } = this.context;
    const { context } = subscriptions.get(subscription.name) ?? subscriptions;
    const isStillDue = (head: PollTimes): boolean =>
      isDue(subscription, head, Math.max(this.now(), due), this.delayOf(subscription));
    // Without `notBefore`, a poll by a clock that is behind would seem to be due again.
    const options = { signal, sharedFetches, notBefore: due };
    try {
      const { limits } = context.workspace.settings;
      const result = await pollQueue.add(subscription, limits, () =>
        pollIfDue(context, subscription, isStillDue, options),
      );
      const parts = result ? [result, ...result.followers] : [];
      if (parts.some(({ alerts, errors }) => alerts.length || errors.length)) await this.checkOutbox(subscription.name);
    } catch (error) {
      if (error instanceof OutdatedError) return 'failed';
      // A failed poll has been counted, and is not repeated before its next time.
      if (!(error instanceof PollError)) throw error;
    }
    return 'done';
  }

  private async deliver(job: Job): Promise<JobResult> {
    const { subscriptions, signal, observer } = this.context;
    if (job.kind === 'deliver') {
      const outbox = await this.outboxAt(job.name);
      const { context } = subscriptions.get(job.name) ?? subscriptions;
      const before = subscriptions.get(job.name)?.subscription;
      const isOutdated = (): boolean => subscriptions.get(job.name)?.subscription !== before;
      const onAttempt = (attempt: Attempt): void => observer.attempted?.(attempt);
      if (outbox) await deliverTo(context, outbox, job.lane, { signal, isOutdated, onAttempt });
    } else {
      const due = new Set(await this.store.due(Infinity));
      await gatherDigests(
        subscriptions.context,
        subscriptions.all.filter((each) => due.has(each.name) || usesDigests(each)),
      );
    }
    return 'done';
  }
}
