import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { historyOwnerOf } from '../config/subscription.js';
import { SECOND } from '../oem/time.js';
import { keepHeartbeat } from './heartbeat.js';
import { createPollThreads, Executor } from './polling/executor.js';
import type { PollOptions } from './polling/options.js';
import { poll } from './polling/poll.js';
import { partFor, type PollResult } from './polling/result.js';
import { watchSettings } from './registry/watch.js';
import type { Runtime } from './runtime.js';
import { ActiveSubscriptions, type ReloadResult } from './scheduling/active-subscriptions.js';
import { holdDaemonLock } from './scheduling/daemon-lock.js';
import type { Dispatcher } from './scheduling/dispatcher.js';
import { EventBus } from './scheduling/event-bus.js';
import { combineObservers, type Observer } from './scheduling/observer.js';
import { watchOutage } from './scheduling/outage-watch.js';
import { PollQueue } from './scheduling/poll-queue.js';
import type { ThreadPool } from './threads/pool.js';

/** How long a stop waits for a receiver. A message that is not delivered by then stays in the outbox. */
const STOP_TIMEOUT = 5 * SECOND;

/** The web app and the API, while they are served. */
export interface Site {
  readonly url: string;
  readonly token: string;
  readonly tokenIsNew: boolean;
  /** Where a person finds the token. */
  readonly tokenPlace: string;
  close(): Promise<void>;
}

export type Serve = (daemon: Daemon, port?: number) => Promise<Site>;

/** Polls on schedule, delivers, and follows the settings as they change. */
export class Daemon {
  readonly subscriptions: ActiveSubscriptions;
  readonly dispatcher: Dispatcher;
  readonly events = new EventBus().setMaxListeners(0);
  /** An observer that is added to this list hears all that happens from then on. */
  readonly observers: Observer[];
  private readonly observer: Observer;
  private readonly opened: Runtime;
  private readonly threads: ThreadPool;
  private readonly pollQueue: PollQueue;
  private readonly stopping = new AbortController();
  /** The subscriptions with a triggered poll under way, and whether each has been triggered again meanwhile. */
  private readonly triggered = new Map<string, { again: boolean }>();
  /** What runs beside the polls until the daemon stops. */
  private background: Promise<void>[] = [];
  /** When the daemon started, by a clock that never steps. */
  private readonly startedAt = performance.now();
  private stopWatching: (() => void) | undefined;
  /** The latest reload and the latest refresh. Each waits for the one before it. */
  private reloading: Promise<unknown> = Promise.resolve();
  private refreshing: Promise<unknown> = Promise.resolve();

  constructor(runtime: Runtime, observer: Observer = {}) {
    const { signal } = this.stopping;
    setMaxListeners(0, signal);
    this.observers = [observer, this.events.observer];
    this.observer = combineObservers(this.observers);
    this.threads = createPollThreads(runtime);
    this.opened = { ...runtime, executor: new Executor(runtime.store, { threads: this.threads }) };
    this.subscriptions = new ActiveSubscriptions(this.opened, runtime.registry.keepsLastGoodVersion);
    this.pollQueue = new PollQueue(this.observer, signal);
    this.dispatcher = runtime.createDispatcher({
      subscriptions: this.subscriptions,
      pollQueue: this.pollQueue,
      observer: this.observer,
      events: this.events,
      signal,
      refresh: () => this.refresh(),
    });
  }

  /** The runtime with the settings as they were last loaded. */
  get runtime(): Runtime {
    return {
      ...this.opened,
      workspace: this.subscriptions.context.workspace,
      uptime: performance.now() - this.startedAt,
    };
  }

  /** Starts the work. A fault in config/qss.yaml is thrown; a subscription with one is left out. */
  async start(): Promise<void> {
    const loaded = await this.load();
    const { workspace, store, warn } = this.runtime;
    const { signal } = this.stopping;
    this.background = [
      holdDaemonLock(store, signal, () => this.dispatcher.onOtherDaemon()),
      watchOutage(this.subscriptions, signal),
    ];
    // A stop does not wait for the heartbeat, which stores nothing.
    void keepHeartbeat(() => this.runtime, signal);
    this.stopWatching = watchSettings(workspace.dir, () => void this.reload(), warn);
    this.reloading = this.dispatcher.applyReload(loaded).catch((error: unknown) => {
      this.stopping.abort();
      this.stopWatching?.();
      throw error;
    });
    await this.reloading;
  }

  /** Reads the settings again. What has a fault goes on as it was; if that is config/qss.yaml, the result is false. */
  reload(): Promise<boolean> {
    const reload = async (): Promise<boolean> => {
      if (this.stopping.signal.aborted) return true;
      const loaded = await this.load();
      const { workspace, location, warn } = this.runtime;
      if (workspace.store !== location)
        warn('the store has been changed in the settings, which takes effect at the next start');
      await this.dispatcher.applyReload(loaded);
      return true;
    };
    const succeeded = this.reloading.then(reload).catch((error: unknown) => {
      this.observer.notLoaded?.(error);
      return false;
    });
    this.reloading = succeeded;
    return succeeded;
  }

  /** Reloads the settings if another machine has changed a subscription. */
  async refresh(): Promise<void> {
    const reloadIfStale = async (): Promise<void> => {
      await this.reloading;
      if (await this.opened.registry.isStale()) await this.reload();
    };
    // Refreshes run one at a time, since otherwise each caller during a reload would add another reload.
    this.refreshing = this.refreshing.then(reloadIfStale, reloadIfStale);
    await this.refreshing;
  }

  /** Polls now, outside the schedule, after any poll of the subscription that is under way. A follower's owner is polled. */
  async poll(name: string, given: PollOptions = {}): Promise<PollResult> {
    await this.refresh();
    const { workspace } = this.subscriptions.context;
    const last = this.subscriptions.get(name)?.subscription;
    // A follower with a fault cannot run in its last good version, so reading it again reports the fault.
    const asked = last && !last.owner ? last : workspace.subscription(name);
    const subscription = historyOwnerOf(asked);
    const { context } = this.subscriptions.get(subscription.name) ?? this.subscriptions;
    const options = { ...given, askedFor: name, signal: this.stopping.signal };
    const run = (): Promise<PollResult> => poll(context, subscription, options);
    // A dry run does not use the queue, which would report it to the observers although nothing was stored.
    if (given.dryRun) return partFor(asked, await run());
    try {
      return partFor(asked, await this.pollQueue.add(subscription, context.workspace.settings.limits, run));
    } finally {
      await this.dispatcher.checkOutbox(subscription.name);
    }
  }

  /** Starts a poll without waiting for it. However many calls come during one, just one more follows it. */
  trigger(name: string): void {
    const running = this.triggered.get(name);
    if (running) running.again = true;
    else void this.pollWhileTriggered(name);
  }

  /** Gives up the fetches under way, and finishes the commits. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.threads.cancel();
    this.stopWatching?.();
    await this.reloading;
    await Promise.all([
      this.pollQueue.onIdle(),
      ...this.background,
      Promise.race([this.dispatcher.stop(), sleep(STOP_TIMEOUT, undefined, { ref: false })]),
    ]);
    await this.threads.close();
  }

  private async pollWhileTriggered(name: string): Promise<void> {
    const trigger = { again: true };
    this.triggered.set(name, trigger);
    while (trigger.again) {
      trigger.again = false;
      // The observers have been told of a failure, and nobody waits for this poll.
      await this.poll(name).catch(() => undefined);
    }
    this.triggered.delete(name);
  }

  private async load(): Promise<ReloadResult> {
    const { registry, workspace } = this.runtime;
    const result = await this.subscriptions.load(await registry.reload(workspace, true));
    this.observer.loaded?.(result);
    return result;
  }
}
