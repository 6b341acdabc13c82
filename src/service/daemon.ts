import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../oem/time.js';
import { PostgresStore } from '../store/postgres/store.js';
import { Bulletin } from './bulletin.js';
import { type Observer, together } from './observer.js';
import { poll, type PollOptions } from './polling/poll.js';
import type { PollResult } from './polling/settle.js';
import type { Runtime } from './runtime.js';
import { type Dispatcher, LocalDispatcher } from './scheduling/dispatcher.js';
import { bePresent } from './scheduling/presence.js';
import { SharedDispatcher } from './scheduling/shared-dispatcher.js';
import { Turns } from './scheduling/turns.js';
import type { State } from './state.js';
import { Roster, type RosterChange } from './subscriptions/roster.js';
import { SharedRegistry } from './subscriptions/shared-registry.js';
import { watchSettings } from './subscriptions/watch.js';
import { Threads } from './threads/pool.js';

/** How long a stop waits for a receiver. A message that it leaves stays in the outbox. */
const GRACE = 5 * SECOND;

/** The page and the API, while they are served. */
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
  readonly roster: Roster;
  readonly dispatcher: Dispatcher;
  readonly threads = new Threads();
  readonly bulletin = new Bulletin().setMaxListeners(0);
  readonly observers: Observer[];
  private readonly observer: Observer;
  private readonly stopping = new AbortController();
  private readonly turns: Turns;
  /** The triggered polls under way, and whether another is to follow. */
  private readonly triggered = new Map<string, boolean>();
  private presence: Promise<void> | undefined;
  private unwatch: (() => void) | undefined;
  private checking: Promise<unknown> = Promise.resolve();
  private loading: Promise<unknown> = Promise.resolve();

  constructor(runtime: Runtime, own: Observer = {}) {
    this.observers = [own, this.bulletin.observer];
    const observer = (this.observer = together(this.observers));
    const { signal } = this.stopping;
    setMaxListeners(0, signal);
    this.roster = new Roster({ ...runtime, threads: this.threads });
    this.turns = new Turns(observer);
    const crew = { roster: this.roster, turns: this.turns, observer, signal };
    const { store } = runtime;
    this.dispatcher =
      store instanceof PostgresStore
        ? new SharedDispatcher({
            ...crew,
            store: store as PostgresStore<State>,
            bulletin: this.bulletin,
            refresh: () => this.refresh(),
          })
        : new LocalDispatcher(crew);
  }

  get runtime(): Runtime {
    return this.roster.runtime;
  }

  /** A fault in config/qss.yaml is thrown; a subscription with one is left out. */
  async start(): Promise<void> {
    const change = await this.load();
    const { workspace, warn } = this.runtime;
    this.presence = bePresent(this.runtime, this.stopping.signal);
    this.unwatch = watchSettings(workspace.dir, () => void this.reload(), warn);
    this.loading = this.dispatcher.follow(change).catch((error: unknown) => {
      this.stopping.abort();
      this.unwatch?.();
      throw error;
    });
    await this.loading;
  }

  /** Reads the settings again. What has a fault goes on as it was; if that is config/qss.yaml, the result is false. */
  reload(): Promise<boolean> {
    const load = async (): Promise<void> => {
      if (this.stopping.signal.aborted) return;
      const change = await this.load();
      const { workspace, location, warn } = this.runtime;
      if (workspace.store !== location)
        warn('the store has been changed in the settings, which takes effect at the next start');
      await this.dispatcher.follow(change);
    };
    return (this.loading = this.loading.then(load).then(
      () => true,
      (error: unknown) => (this.observer.notLoaded?.(error), false),
    ));
  }

  /** Takes up the subscriptions that another worker has changed. */
  async refresh(): Promise<void> {
    const { registry } = this.runtime;
    if (!(registry instanceof SharedRegistry)) return;
    // One at a time, or all who ask during a reload would each add another.
    const check = async (): Promise<unknown> => (await this.loading, (await registry.isStale()) && this.reload());
    await (this.checking = this.checking.then(check, check));
  }

  /** Polls out of turn, after any poll of the subscription that is under way. */
  async poll(name: string, options: PollOptions = {}): Promise<PollResult> {
    await this.refresh();
    const { runtime, subscription } = this.roster.members.get(name) ?? {
      runtime: this.runtime,
      subscription: this.runtime.workspace.subscription(name),
    };
    const { signal } = this.stopping;
    // What was not stored has not happened, so no observer hears of it.
    if (options.dryRun) return poll(runtime, subscription, { ...options, signal });
    try {
      return await this.turns.poll(runtime, subscription, { ...options, signal });
    } finally {
      await this.dispatcher.wake(name);
    }
  }

  /** Has a poll follow. However many calls come during one, just one more follows it. */
  trigger(name: string): void {
    const again = this.triggered.has(name);
    this.triggered.set(name, again);
    if (again) return;
    void this.poll(name)
      .catch(() => undefined)
      .then(() => {
        const more = this.triggered.get(name);
        this.triggered.delete(name);
        if (more) this.trigger(name);
      });
  }

  /** Gives up the fetches under way, and finishes the commits. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.threads.giveUp();
    this.unwatch?.();
    await this.loading;
    await Promise.all([
      this.turns.idle(),
      this.presence,
      Promise.race([this.dispatcher.stop(), sleep(GRACE, undefined, { ref: false })]),
    ]);
    await this.threads.close();
  }

  private async load(): Promise<RosterChange> {
    const { registry, workspace } = this.runtime;
    const change = await this.roster.load(await registry.inForce(workspace, true));
    this.observer.loaded?.(change);
    return change;
  }
}
