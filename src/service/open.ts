// Opens a workspace and its store. This is the only place that knows which store is in use.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FileTexts } from '../config/locations.js';
import { LOWDB } from '../config/schema.js';
import { type Variables, Workspace } from '../config/workspace.js';
import { messageOf } from '../oem/errors.js';
import { SECOND } from '../oem/time.js';
import { LowdbStore } from '../store/lowdb.js';
import { Database, isAway } from '../store/postgres/database.js';
import { PostgresStore } from '../store/postgres/store.js';
import { nextDelivery } from './delivery/queue.js';
import { Executor } from './polling/executor.js';
import { KeyedQueue } from './polling/keyed-queue.js';
import { Outage } from './polling/outage.js';
import { FolderRegistry } from './registry/folder-registry.js';
import { SharedRegistry } from './registry/shared-registry.js';
import type { Backend, Runtime } from './runtime.js';
import { LocalDispatcher } from './scheduling/local-dispatcher.js';
import { SharedDispatcher } from './scheduling/shared-dispatcher.js';
import type { State } from './state.js';

export interface OpenOptions {
  /** What `${NAME}` reads; by default the process's environment. */
  readonly variables?: Variables | undefined;
  /** Settings that stand in for the folder's files. */
  readonly texts?: FileTexts;
  /** The store to open, in place of the `store` setting. */
  readonly location?: string;
  readonly now?: () => number;
  readonly warn?: (message: string) => void;
}

const TRIES_PER_WARNING = 60;

function openLowdb(dir: string): Backend {
  return {
    store: new LowdbStore<State>(join(dir, 'snapshots')),
    registry: new FolderRegistry(dir),
    createDispatcher: (context) => new LocalDispatcher(context),
    agreeOnToken: (own) => Promise.resolve(own),
  };
}

function openPostgres(dir: string, url: string): Backend {
  const database = new Database(url);
  const store = new PostgresStore<State>(database, nextDelivery);
  return {
    store,
    registry: new SharedRegistry(dir, database),
    createDispatcher: (context) => new SharedDispatcher(context, store),
    // The token of the first daemon to start is the one that all use.
    agreeOnToken: (own) =>
      store.withLock('_site', 'token', async () => {
        const blobs = store.blobs('_site');
        if (!(await blobs.keys()).includes('token')) await blobs.put('token', own);
        return blobs.get('token');
      }),
  };
}

/** Opens the workspace in a folder. Beyond the store's address, nothing is read until it is needed. */
export function openWorkspace(dir: string, options: OpenOptions = {}): Runtime {
  const { variables, texts, now = Date.now, warn = () => undefined } = options;
  const workspace = new Workspace(dir, variables, texts);
  const location = options.location ?? workspace.store;
  const backend = location === LOWDB ? openLowdb(workspace.dir) : openPostgres(workspace.dir, location);
  return {
    ...backend,
    workspace,
    location,
    executor: new Executor(backend.store),
    outage: new Outage(),
    hostQueue: new KeyedQueue(),
    now,
    warn: (message) => warn(workspace.redact(message)),
  };
}

/** The runtime with the subscriptions that other machines have added to a shared store. */
export async function withSharedFiles(runtime: Runtime): Promise<Runtime> {
  return { ...runtime, workspace: await runtime.registry.withSharedFiles(runtime.workspace) };
}

/** As `withSharedFiles`, but it waits for as long as the database is away. */
export async function onceStoreIsUp(runtime: Runtime): Promise<Runtime> {
  for (let tries = 0; ; tries++) {
    try {
      return await withSharedFiles(runtime);
    } catch (error) {
      if (!isAway(error)) throw error;
      if (tries % TRIES_PER_WARNING === 0) runtime.warn(`${messageOf(error)}; qss waits for it`);
      await sleep(SECOND);
    }
  }
}

/** The runtime for a poll outside a daemon. This folder's edits are passed on first, so all run the same settings. */
export async function withEditsPublished(runtime: Runtime): Promise<Runtime> {
  const { workspace, passedOver } = await runtime.registry.publishEdits(runtime.workspace);
  for (const [name, fault] of passedOver) runtime.warn(`${name} goes on as it was: ${fault}`);
  return { ...runtime, workspace };
}
