// Gives a subscription another name, with its history, its unsent alerts and all that refers to it. The daemon may run.
// The history is copied first and the original deleted last, so a rename that is cut short loses nothing.
import type { Store } from '../../store/store.js';
import { CookieFile } from '../cookie-file.js';
import { GATHER_LOCK } from '../delivery/digest.js';
import { handOver } from '../delivery/handover.js';
import { DAMAGE_PREFIX } from '../delivery/outbox.js';
import { pendingIn } from '../delivery/pending.js';
import { allDestinations } from '../delivery/routing.js';
import { withEditsPublished } from '../open.js';
import { RENAMED } from '../polling/renamed.js';
import type { Runtime } from '../runtime.js';
import type { State } from '../state.js';
import { EDIT_LOCK } from '../subscriptions/manager.js';
import { type FileChanges, planFiles, writeFiles } from './files.js';
import { checkNames, type Names } from './names.js';
import { planTransfer, renameInHeads, type RenameOptions, transfer } from './stored.js';

export interface Renamed {
  readonly polls: number;
  /** The history has been joined to one that the new name had. */
  readonly isJoined: boolean;
  /** The files whose texts have been changed. */
  readonly edited: readonly string[];
}

type Lock = readonly [name: string, job: string];

function withLocks<T>(store: Store<State>, [lock, ...rest]: readonly Lock[], work: () => Promise<T>): Promise<T> {
  return lock ? store.withLock(...lock, () => withLocks(store, rest, work)) : work();
}

async function renameLocked(
  runtime: Runtime,
  names: Names,
  files: FileChanges,
  options: RenameOptions,
): Promise<Omit<Renamed, 'edited'>> {
  const { workspace, store } = runtime;
  const { from, to, own } = names;
  const stored = await store.names();
  const how = await planTransfer(store, names, files.subscription, options);
  await store.blobs(RENAMED).put(from, to);
  const polls = await transfer(runtime, names, how, files.subscription);
  await store.blobs(RENAMED).remove(to);
  await renameInHeads(store, names, workspace.ownerNameOf(own));
  new CookieFile(workspace.dir, from).moveTo(new CookieFile(workspace.dir, to));
  await writeFiles(runtime, files);
  for (const name of [DAMAGE_PREFIX + from, from]) if (stored.includes(name)) await store.remove(name);
  return { polls, isJoined: how === 'join' };
}

export function rename(opened: Runtime, from: string, to: string, options: RenameOptions = {}): Promise<Renamed> {
  const { store } = opened;
  return store.withLock(...EDIT_LOCK, async () => {
    const runtime = await withEditsPublished(opened);
    const { workspace } = runtime;
    workspace.load();
    const names = await checkNames(runtime, from, to);
    const files = planFiles(workspace, names);
    const owner = workspace.ownerNameOf(names.own);
    const polled = [from, to, ...(owner === undefined ? [] : [owner])].map((name): Lock => [name, 'poll']);
    const stored = await withLocks(store, polled, async () => {
      if (owner !== undefined) await handOver(runtime, owner);
      const ids = new Set(pendingIn((await store.head(from)).state).map(({ delivery }) => delivery.to));
      for (const { id } of allDestinations(files.subscription)) ids.add(id);
      const sending = [from, to].flatMap((name) => [...ids].map((id): Lock => [name, id]));
      return withLocks(store, [GATHER_LOCK, [from, 'handover'], ...sending], () =>
        renameLocked(runtime, names, files, options),
      );
    });
    return { ...stored, edited: [...files.edited.keys()] };
  });
}
