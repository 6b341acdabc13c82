import { join } from 'node:path';
import { LOWDB } from '../config/schema.js';
import { type Texts, Workspace } from '../config/workspace.js';
import { templateFault } from '../notify/template.js';
import { FORMAT_NAMES } from '../sources/formats.js';
import { LowdbStore } from '../store/lowdb.js';
import { Database } from '../store/postgres/database.js';
import { PostgresStore } from '../store/postgres/store.js';
import { Histories } from './histories/cache.js';
import { Lanes } from './lanes.js';
import type { Runtime } from './runtime.js';
import { nextDelivery, type State } from './state.js';
import { FolderRegistry } from './subscriptions/registry.js';
import { SharedRegistry } from './subscriptions/shared-registry.js';

export interface OpenOptions {
  /** What `${NAME}` reads; by default the process's environment. */
  readonly variables?: Readonly<Record<string, string | undefined>> | undefined;
  /** Settings that stand in for the folder's files. */
  readonly texts?: Texts;
  /** In place of the `store` setting. */
  readonly location?: string;
  readonly now?: () => number;
  readonly warn?: (message: string) => void;
}

/** Opens the workspace in a folder. Beyond the store's address, nothing is read until it is needed. */
export function openWorkspace(
  dir: string,
  { variables, texts, location: chosen, now = Date.now, warn = () => undefined }: OpenOptions = {},
): Runtime {
  const workspace = new Workspace(dir, { formats: FORMAT_NAMES, templateFault, variables }, texts);
  const location = chosen ?? workspace.store;
  const database = location === LOWDB ? undefined : new Database(location);
  const store = database
    ? new PostgresStore(database, nextDelivery)
    : new LowdbStore<State>(join(workspace.dir, 'snapshots'));
  return {
    workspace,
    location,
    store,
    registry: database ? new SharedRegistry(workspace.dir, database) : new FolderRegistry(workspace.dir),
    histories: new Histories(store),
    hosts: new Lanes(),
    now,
    warn: (message) => warn(workspace.redact(message)),
  };
}

/** With the subscriptions that a shared store holds, in place of the folder's alone. */
export async function withRegistry(runtime: Runtime): Promise<Runtime> {
  if (runtime.location === LOWDB) return runtime;
  return { ...runtime, workspace: await runtime.registry.read(runtime.workspace) };
}

/** For a poll outside a daemon. It passes this folder's edits on first, so that the workers run the same settings. */
export async function withEditsPassedOn(runtime: Runtime): Promise<Runtime> {
  if (runtime.location === LOWDB) return runtime;
  const { workspace, passedOver } = await runtime.registry.inForce(runtime.workspace, true);
  for (const [name, fault] of passedOver) runtime.warn(`${name} goes on as it was: ${fault}`);
  return { ...runtime, workspace };
}
