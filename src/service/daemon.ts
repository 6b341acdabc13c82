import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../oem/time.js';
import { PostgresStore } from '../store/postgres/store.js';
import { Bulletin } from './bulletin.js';
import type { Context } from './context.js';
import { type Dispatcher, LocalDispatcher } from './dispatcher.js';
import { SharedRegistry } from './registry.js';
import { type Observer, together } from './observer.js';
import type { PollOptions } from './poll.js';
import { bePresent } from './presence.js';
import { Roster } from './roster.js';
import type { PollResult } from './settle.js';
import { SharedDispatcher } from './shared-dispatcher.js';
import type { State } from './state.js';
import { Turns } from './turns.js';
import { watchSettings } from './watch.js';
import { Workers } from './workers.js';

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
  readonly workers = new Workers();
  readonly bulletin = new Bulletin().setMaxListeners(0);
  readonly observers: Observer[];
  private readonly observer: Observer;
  private readonly stopping = new AbortController();
  private readonly turns: Turns;
  /** The triggered polls under way, and whether another is to follow. */
  private readonly triggered = new Map<string, boolean>();
  private presence: Promise<void> | undefined;
  private unwatch: (() => void) | undefined;
  private loading: Promise<unknown> = Promise.resolve();

  constructor(context: Context, own: Observer = {}) {
    this.observers = [own, this.bulletin.observer];
    const observer = (this.observer = together(this.observers));
    const { signal } = this.stopping;
    setMaxListeners(0, signal);
    this.roster = new Roster({ ...context, workers: this.workers });
    this.turns = new Turns(observer);
    const crew = { roster: this.roster, turns: this.turns, observer, signal };
    const { store } = context;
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

  get context(): Context {
    return this.roster.context;
  }

  /** A fault in config/qss.yaml is thrown; a subscription with one is left out. */
  async start(): Promise<void> {
    const { registry, warn } = this.context;
    const workspace = await registry.read(this.context.workspace, true);
    const change = await this.roster.load(workspace);
    this.observer.loaded?.(change);
    this.presence = bePresent(this.context, this.stopping.signal);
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
      const { registry, location, warn } = this.context;
      const workspace = await registry.read(this.context.workspace, true);
      if (workspace.store !== location)
        warn('the store has been changed in the settings, which takes effect at the next start');
      const change = await this.roster.load(workspace);
      this.observer.loaded?.(change);
      await this.dispatcher.follow(change);
    };
    return (this.loading = this.loading.then(load).then(
      () => true,
      (error: unknown) => (this.observer.notLoaded?.(error), false),
    ));
  }

  /** Takes up the subscriptions that another worker has changed. */
  async refresh(): Promise<void> {
    const { registry } = this.context;
    if (registry instanceof SharedRegistry) await ((await registry.isStale()) ? this.reload() : this.loading);
  }

  /** Polls out of turn, after any poll of the subscription that is under way. */
  async poll(name: string, options: PollOptions = {}): Promise<PollResult> {
    const { context, subscription } = this.roster.members.get(name) ?? {
      context: this.context,
      subscription: this.context.workspace.subscription(name),
    };
    try {
      return await this.turns.poll(context, subscription, { ...options, signal: this.stopping.signal });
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
    this.workers.giveUp();
    this.unwatch?.();
    await this.loading;
    await Promise.all([
      this.turns.idle(),
      this.presence,
      Promise.race([this.dispatcher.stop(), sleep(GRACE, undefined, { ref: false })]),
    ]);
    await this.workers.close();
  }
}
