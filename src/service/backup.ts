// Copies a workspace, from either store, into a folder that is a workspace of its own, while the daemon runs.
import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { LOWDB } from '../config/schema.js';
import { parseSettings, writeSettings } from '../config/secrets.js';
import { filesIn } from '../config/locations.js';
import { messageOf, RequestError } from '../oem/errors.js';
import { syncFolder } from '../store/disk.js';
import { DamageError, type Store } from '../store/store.js';
import { GATHER_LOCK } from './delivery/digest.js';
import { copyStored } from './histories/copy.js';
import { textsIn } from './move.js';
import { openWorkspace } from './open.js';
import { FolderRegistry } from './registry/folder-registry.js';
import type { Runtime } from './runtime.js';
import { isInternalKey, type State } from './state.js';
import { EDIT_LOCK } from './subscriptions/manager.js';

export interface Backup {
  histories: number;
  polls: number;
  unsent: number;
  /** The errors of the histories that are damaged, and so have been left out. */
  readonly faults: string[];
}

/** What a workspace has beside its store. */
const OWN_PATHS = ['config', 'subscriptions', '.cookies', 'snapshots/.token'];

function checkTarget(dir: string, target: string): void {
  const [top = ''] = relative(dir, target).split(/[\\/]/);
  if (['', 'snapshots', ...OWN_PATHS].includes(top))
    throw new RequestError(`${target} is a part of the workspace; a backup needs a folder of its own`);
  if (existsSync(target) && (!statSync(target).isDirectory() || readdirSync(target).length))
    throw new RequestError(`${target} is taken; a backup goes into a new or an empty folder`);
}

async function copySettings({ workspace, location }: Runtime, folder: string): Promise<void> {
  // An editor's lock may be a link that leads nowhere.
  for (const path of OWN_PATHS.filter((each) => existsSync(join(workspace.dir, each))))
    cpSync(join(workspace.dir, path), join(folder, path), {
      recursive: true,
      dereference: true,
      filter: (each) => existsSync(each),
    });
  if (location === LOWDB) return;
  // The copy has the subscriptions that the workers run, and must never be taken for one of them.
  const registry = new FolderRegistry(folder);
  for (const file of filesIn(folder)) await registry.write(file, undefined);
  for (const [file, text] of textsIn(workspace)) await registry.write(file, text);
  const { file, text } = workspace.configText();
  const config = parseSettings(text);
  config.set('store', LOWDB);
  await registry.write(file, writeSettings(config));
}

/** Messages move from an owner to its followers, so those are copied together, while none moves. */
async function copyStore({ store, workspace }: Runtime, copy: Store<State>): Promise<Backup> {
  const backup: Backup = { histories: 0, polls: 0, unsent: 0, faults: [] };
  const done = new Set<string>();
  const copyWithFollowers = async (name: string): Promise<void> => {
    if (done.has(name)) return;
    done.add(name);
    try {
      const { polls, state } = await copyStored({ store, name }, { store: copy, name });
      const { outbox = [], handovers = [], followers = [] } = state;
      backup.histories += Number(polls > 0 && !isInternalKey(name));
      backup.polls += polls;
      backup.unsent += outbox.length;
      for (const each of [...handovers.map(({ follower }) => follower), ...followers.map((follower) => follower.name)])
        await copyWithFollowers(each);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      backup.faults.push(`${name}: ${messageOf(error)}`);
    }
  };
  const isFollower = (name: string): number => Number(workspace.has(name) && workspace.ownerNameOf(name) !== undefined);
  for (const name of (await store.names()).sort((a, b) => isFollower(a) - isFollower(b)))
    await store.withLock(name, 'handover', () => copyWithFollowers(name));
  return backup;
}

/** The folder appears only once it is whole. Each history in it is as it was at one moment, with its unsent alerts. */
export async function backUp(runtime: Runtime, given: string): Promise<Backup> {
  const { workspace, store, registry } = runtime;
  const target = resolve(given);
  if (!workspace.exists) workspace.load();
  checkTarget(workspace.dir, target);
  const partial = `${target}.${process.pid}.partial`;
  // The settings, the token and the cookies are secrets.
  mkdirSync(dirname(target), { recursive: true });
  mkdirSync(partial, { mode: 0o700 });
  const copy = async (): Promise<Backup> => {
    const current = { ...runtime, workspace: await registry.withSharedFiles(workspace.reopened(new Map())) };
    await copySettings(current, partial);
    mkdirSync(join(partial, 'snapshots'), { recursive: true });
    return store.withLock(...GATHER_LOCK, () => copyStore(current, openWorkspace(partial, { location: LOWDB }).store));
  };
  try {
    const backup = await store.withLock(...EDIT_LOCK, copy);
    renameSync(partial, target);
    await syncFolder(dirname(target));
    return backup;
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
}
