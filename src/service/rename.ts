// Gives a subscription another name, with its history, its unsent alerts and all that refers to it. The daemon may run.
// The history is copied first and the original deleted last, so a rename that is cut short loses nothing.
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { renamedTexts } from '../config/renaming.js';
import { LOWDB, NAME, NAME_RULE } from '../config/schema.js';
import type { Subscription } from '../config/subscription.js';
import type { Workspace } from '../config/workspace.js';
import { RequestError } from '../oem/errors.js';
import { counted } from '../oem/text.js';
import type { Store } from '../store/store.js';
import { CookieFile } from './cookie-file.js';
import { GATHER_LOCK } from './delivery/digest.js';
import { handOver } from './delivery/handover.js';
import { DAMAGE_PREFIX, DIGEST_PREFIX } from './delivery/outbox.js';
import { pendingIn } from './delivery/pending.js';
import { allDestinations } from './delivery/routing.js';
import { copyStored } from './histories/copy.js';
import { canJoin, joinHistories } from './histories/join.js';
import { textsIn } from './move.js';
import { withEditsPublished } from './open.js';
import { RENAMED } from './polling/renamed.js';
import { FolderRegistry } from './registry/folder-registry.js';
import type { Runtime } from './runtime.js';
import type { DigestState, State } from './state.js';
import { matchRules } from './steps/matching.js';
import { EDIT_LOCK } from './subscriptions/manager.js';

export interface Renamed {
  readonly polls: number;
  /** The files whose texts have been changed. */
  readonly edited: readonly string[];
}

interface Names {
  readonly from: string;
  readonly to: string;
  /** The name that the settings stand under. It is `to` if the user has renamed the file already. */
  readonly own: string;
}

type Lock = readonly [name: string, job: string];

function withLocks<T>(store: Store<State>, [lock, ...rest]: readonly Lock[], work: () => Promise<T>): Promise<T> {
  return lock ? store.withLock(...lock, () => withLocks(store, rest, work)) : work();
}

async function checkNames({ workspace, store }: Runtime, from: string, to: string): Promise<Names> {
  if (!NAME.test(to)) throw new RequestError(`"${to}" cannot be a subscription's name: ${NAME_RULE}`);
  const stored = await store.names();
  if (!workspace.has(from) && !(NAME.test(from) && stored.includes(from))) throw workspace.unknown(from);
  if (from === to) throw new RequestError(`"${from}" has that name already`);
  // Some file systems do not tell capitals from small letters.
  if (from.toLowerCase() === to.toLowerCase())
    throw new RequestError('the names differ only in their capitals; rename it by way of a third name');
  const taken = workspace.names().find((name) => name.toLowerCase() === to.toLowerCase());
  if (taken !== undefined && (workspace.has(from) || taken !== to))
    throw new RequestError(`there is a subscription "${taken}" already`);
  if (taken === undefined && !workspace.has(from))
    throw new RequestError(`"${from}" has only a history, and there is no subscription "${to}" to give it to`);
  return { from, to, own: taken ?? from };
}

/**
 * What becomes of the history. `copy` replaces any that the new name has, `join` goes on with that one, and `keep` is for
 * a rename that had got as far before it was cut short.
 */
type Transfer = 'copy' | 'join' | 'keep';

async function planTransfer(store: Store<State>, { from, to, own }: Names, replace: boolean): Promise<Transfer> {
  const stored = await store.names();
  if (!stored.includes(to) || replace) return 'copy';
  const [old, present] = [await store.head(from), await store.head(to)];
  const renamed = store.blobs(RENAMED);
  const wasBegun = (await renamed.keys()).includes(from) && (await renamed.get(from)) === to;
  const isCopied = wasBegun && old.firstPoll === present.firstPoll;
  if (isCopied && (own === from || present.polls < old.polls)) return 'copy';
  // A follower has only an outbox, which it does no harm to join twice.
  if (isCopied && old.polls) return 'keep';
  if (own === to && (await canJoin(store, from, to))) return 'join';
  const held = `${counted(present.polls, 'poll')} and ${counted(present.state?.outbox?.length ?? 0, 'unsent alert')}`;
  throw new RequestError(`"${to}" has a history of its own, with ${held}; --replace deletes that`);
}

/** Resolves to the number of polls under the new name. */
async function transfer(
  { store }: Runtime,
  { from, to }: Names,
  how: Transfer,
  subscription: Subscription,
): Promise<number> {
  const { polls = 0, state } = how === 'copy' ? {} : await store.head(to);
  if (how === 'keep') return polls;
  if (how === 'join') return joinHistories(store, from, to, matchRules(subscription, state?.memory ?? {}));
  const stored = await store.names();
  if (stored.includes(from)) {
    for (const key of await store.blobs(to).keys()) await store.blobs(to).remove(key);
    return (await copyStored({ store, name: from }, { store, name: to })).polls;
  }
  if (stored.includes(to)) await store.remove(to);
  return 0;
}

/** What a rename does to the settings' files. */
interface FileChanges {
  /** The subscription as it then is. */
  readonly subscription: Subscription;
  /** The new texts, by the files' new paths. */
  readonly edited: ReadonlyMap<string, string>;
  /** Set if the subscription has a file of its own that is yet to be renamed. */
  readonly moved?: { readonly from: string; readonly to: string; readonly text: string } | undefined;
}

/** Throws if the subscription would not be sound after the changes. */
function planFiles(workspace: Workspace, { from, to, own }: Names): FileChanges {
  const texts = renamedTexts(workspace, own, from, to);
  const file = workspace.fileOf(own);
  const moved =
    own === from && file.startsWith('subscriptions/')
      ? { from: file, to: file.replace(/[^/]*(?=\.ya?ml$)/, to), text: texts.get(file) ?? workspace.textOf(file) }
      : undefined;
  const edited = new Map([...texts].map(([each, text]) => [each === moved?.from ? moved.to : each, text]));
  const after = new Map<string, string | null>([...textsIn(workspace), ...edited]);
  if (moved) after.set(moved.from, null).set(moved.to, moved.text);
  return { edited, moved, subscription: workspace.reopened(after).subscription(to) };
}

async function writeFiles({ workspace, registry, location }: Runtime, { edited, moved }: FileChanges): Promise<void> {
  const pathOf = (file: string): string => join(workspace.dir, file);
  // One step, so that the folder never has both files or neither, and the file keeps its mode.
  if (moved && existsSync(pathOf(moved.from))) renameSync(pathOf(moved.from), pathOf(moved.to));
  for (const [file, text] of edited)
    if (existsSync(pathOf(file))) await new FolderRegistry(workspace.dir).write(file, text);
  if (location === LOWDB) return;
  if (moved) await registry.write(moved.to, moved.text);
  for (const [file, text] of edited) if (file.startsWith('subscriptions/')) await registry.write(file, text);
  if (moved) await registry.write(moved.from, undefined);
}

/** Changes the name in the other heads that hold it: its owner's and the digests'. */
async function renameInHeads(store: Store<State>, { from, to }: Names, owner: string | undefined): Promise<void> {
  const renamed = (name: string): string => (name === from ? to : name);
  if (owner !== undefined && (await store.head(owner)).polls)
    await store.update(owner, (state = {}) => ({
      ...state,
      isRenaming: true,
      followers: state.followers
        ?.filter(({ name }, _, all) => name !== to || !all.some((each) => each.name === from))
        .map((each) => ({ ...each, name: renamed(each.name) })),
    }));
  for (const key of await store.names(DIGEST_PREFIX))
    await store.update(key, (state: State & DigestState = {}) => ({
      ...state,
      collected: state.collected?.map(([name, ...rest]) => [renamed(name), ...rest] as const),
      addressings: state.addressings?.map((each) => ({ ...each, subscription: renamed(each.subscription) })),
    }));
}

async function renameLocked(runtime: Runtime, names: Names, files: FileChanges, replace: boolean): Promise<number> {
  const { workspace, store } = runtime;
  const { from, to, own } = names;
  const stored = await store.names();
  const how = await planTransfer(store, names, replace);
  await store.blobs(RENAMED).put(from, to);
  const polls = await transfer(runtime, names, how, files.subscription);
  await store.blobs(RENAMED).remove(to);
  await renameInHeads(store, names, workspace.ownerNameOf(own));
  new CookieFile(workspace.dir, from).moveTo(new CookieFile(workspace.dir, to));
  await writeFiles(runtime, files);
  for (const name of [DAMAGE_PREFIX + from, from]) if (stored.includes(name)) await store.remove(name);
  return polls;
}

/** With `replace`, a history that `to` has already is deleted. */
export function rename(opened: Runtime, from: string, to: string, replace = false): Promise<Renamed> {
  const { store } = opened;
  return store.withLock(...EDIT_LOCK, async () => {
    const runtime = await withEditsPublished(opened);
    const { workspace } = runtime;
    workspace.load();
    const names = await checkNames(runtime, from, to);
    const files = planFiles(workspace, names);
    const owner = workspace.ownerNameOf(names.own);
    const polled = [from, to, ...(owner === undefined ? [] : [owner])].map((name): Lock => [name, 'poll']);
    const polls = await withLocks(store, polled, async () => {
      if (owner !== undefined) await handOver(runtime, owner);
      const ids = new Set(pendingIn((await store.head(from)).state).map(({ delivery }) => delivery.to));
      for (const { id } of allDestinations(files.subscription)) ids.add(id);
      const sending = [from, to].flatMap((name) => [...ids].map((id): Lock => [name, id]));
      return withLocks(store, [GATHER_LOCK, [from, 'handover'], ...sending], () =>
        renameLocked(runtime, names, files, replace),
      );
    });
    return { polls, edited: [...files.edited.keys()] };
  });
}
