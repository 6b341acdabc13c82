import { EventEmitter } from 'node:events';
import type { Change } from '../../doem/changes.js';
import { type Document, type Fields, toDocument } from '../../oem/document.js';
import { messageOf, RequestError } from '../../oem/errors.js';
import { Daemon } from '../daemon.js';
import { changeLog } from '../histories/change-log.js';
import { type HistoryReader, storedHistory } from '../histories/open-history.js';
import { openOthers } from '../histories/other-histories.js';
import { QuerySession } from '../histories/query-session.js';
import { snapshotOf } from '../histories/snapshot.js';
import { runOnce } from '../once.js';
import { openWorkspace, withEditsPublished, withSharedFiles } from '../open.js';
import type { PollOptions } from '../polling/options.js';
import type { PollResult } from '../polling/result.js';
import type { Runtime } from '../runtime.js';
import { combineObservers, type Observer } from '../scheduling/observer.js';
import { type Moment, type QueryOptions, readQuery, timeOf } from './arguments.js';

export interface ServiceOptions {
  /** What `${NAME}` in the settings reads; by default the process's environment. */
  readonly variables?: Readonly<Record<string, string | undefined>> | undefined;
}

export interface AlertEvent {
  readonly subscription: string;
  readonly filter: string;
  /** The polling time. */
  readonly at: Date;
  readonly rows: readonly Fields[];
}

export interface PollReport {
  readonly subscription: string;
  readonly status: 'changed' | 'unchanged';
  readonly at: Date;
  readonly alerts: readonly AlertEvent[];
}

export interface ServiceEvents {
  poll: [report: PollReport];
  alert: [alert: AlertEvent];
  /** A poll or a filter failed, or a subscription's settings have a fault. */
  failure: [subscription: string, message: string];
  warning: [message: string];
}

function reportOf(subscription: string, { status, at, alerts }: PollResult): PollReport {
  return {
    subscription,
    status,
    at: new Date(at),
    alerts: alerts.map(({ filter, rows, at: earlier }) => ({
      subscription,
      filter,
      at: new Date(earlier ?? at),
      rows,
    })),
  };
}

/** A workspace: its subscriptions, their stored histories and, once started, their schedule. */
export class Service extends EventEmitter<ServiceEvents> {
  readonly #opened: Runtime;
  #daemon: Daemon | undefined;
  #starting: Promise<void> = Promise.resolve();

  /** Listeners are called in a microtask of their own, so that one which throws cannot fail a poll. */
  readonly #observer: Observer = {
    polled: (name, result) =>
      queueMicrotask(() => {
        const report = reportOf(name, result);
        for (const warning of result.warnings) this.emit('warning', `${name}: ${warning}`);
        for (const error of result.errors) this.emit('failure', name, error);
        this.emit('poll', report);
        for (const alert of report.alerts) this.emit('alert', alert);
      }),
    failed: (name, error) => queueMicrotask(() => this.emit('failure', name, messageOf(error))),
    loaded: ({ faults }) => faults.forEach(({ message }, name) => this.#observer.failed?.(name, message)),
    notLoaded: (error) => this.#opened.warn(messageOf(error)),
    attempted: ({ subscription, to, error }) =>
      error !== undefined && this.#opened.warn(`${subscription}: could not send by ${to}: ${error}`),
  };

  constructor(dir: string, { variables }: ServiceOptions = {}) {
    super();
    this.#opened = openWorkspace(dir, {
      variables,
      warn: (message) => queueMicrotask(() => this.emit('warning', message)),
    });
  }

  /** The names of the subscriptions. */
  async subscriptions(): Promise<string[]> {
    const { workspace } = await this.#current();
    workspace.load();
    return workspace.names();
  }

  /** Polls now, and attempts the deliveries. A poll that fails rejects. */
  async poll(
    name: string,
    { at, dryRun, force }: { at?: Moment; dryRun?: boolean; force?: boolean } = {},
  ): Promise<PollReport> {
    const options: PollOptions = { at: at === undefined ? undefined : timeOf(at), dryRun, force };
    await this.#starting.catch(() => undefined);
    if (this.#daemon) return reportOf(name, await this.#daemon.poll(name, options));
    const runtime = await (dryRun ? withSharedFiles : withEditsPublished)(this.#reopened());
    const results: PollResult[] = [];
    const errors: unknown[] = [];
    const own: Observer = {
      polled: (each, result) => each === name && results.push(result),
      failed: (_, error) => errors.push(error),
    };
    const observer = combineObservers(dryRun ? [own] : [own, this.#observer]);
    await runOnce(runtime, [runtime.workspace.subscription(name)], observer, options);
    const [result] = results;
    if (!result) throw errors[0];
    return reportOf(name, result);
  }

  async query(
    name: string,
    text: string,
    options: QueryOptions & { readonly world?: string; readonly with?: readonly string[] } = {},
  ): Promise<Fields[]> {
    const query = readQuery(text, options);
    const [runtime, history] = await this.#history(name);
    const until = options.at === undefined ? undefined : timeOf(options.at, history.clock);
    const others = await openOthers(options.with, async (other) => (await this.#history(other))[1]);
    return new QuerySession(runtime, history, { ...options, until, others }).rows(query);
  }

  /** The document at a time, by default the latest. */
  async snapshot(name: string, { at, world }: { at?: Moment; world?: string } = {}): Promise<Document> {
    const [, history] = await this.#history(name);
    return toDocument(
      (await snapshotOf(history, { world, at: at === undefined ? undefined : timeOf(at, history.clock) })).root,
    );
  }

  /** The changes of each poll that made any, oldest first. `at` is a number only where the history's times are integers. */
  async *log(
    name: string,
    { since }: { since?: Moment } = {},
  ): AsyncGenerator<{ at: Date | number; changes: readonly Change[] }> {
    const [, history] = await this.#history(name);
    const from = since === undefined ? undefined : timeOf(since, history.clock);
    for await (const { at, changes } of changeLog(history, { since: from }))
      yield { at: typeof at === 'string' ? new Date(at) : at, changes };
  }

  /** Polls on schedule, delivers, and follows the settings, until it is closed. It serves no web app. */
  async start(): Promise<void> {
    if (this.#daemon) throw new RequestError('the service has been started already');
    this.#daemon = new Daemon(this.#opened, this.#observer);
    this.#starting = this.#daemon.start();
    await this.#starting.catch((error: unknown) => {
      this.#daemon = undefined;
      throw error;
    });
  }

  /** Finishes the commits under way, and lets go of the store. */
  async close(): Promise<void> {
    await this.#starting.catch(() => undefined);
    await this.#daemon?.stop();
    this.#daemon = undefined;
    await this.#opened.store.close();
  }

  /** The runtime with the settings as they now are. */
  async #current(): Promise<Runtime> {
    return this.#daemon?.runtime ?? withSharedFiles(this.#reopened());
  }

  #reopened(): Runtime {
    return { ...this.#opened, workspace: this.#opened.workspace.reopened() };
  }

  async #history(name: string): Promise<[Runtime, HistoryReader]> {
    const runtime = await this.#current();
    const { workspace, store } = runtime;
    if (!workspace.has(name) && !(await store.names(name)).includes(name)) throw workspace.unknown(name);
    return [runtime, await storedHistory(runtime, name)];
  }
}
