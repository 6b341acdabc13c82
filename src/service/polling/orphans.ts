// A subscription whose file is renamed by hand leaves its history behind, as an orphan, and starts a new one.
import type { Subscription } from '../../config/subscription.js';
import type { Workspace } from '../../config/workspace.js';
import type { Store } from '../../store/store.js';
import { isInternalKey, type State } from '../state.js';
import { RENAMED } from './renamed.js';
import { hashOfSettings } from './unchanged.js';

interface OrphanContext {
  readonly workspace: Workspace;
  readonly store: Store<State>;
}

/** The orphans of each workspace, by the hash of the settings that their last polls had. */
const orphans = new WeakMap<Workspace, Promise<Map<string, string>>>();

async function findOrphans({ workspace, store }: OrphanContext): Promise<Map<string, string>> {
  const names = (await store.names()).filter((name) => !isInternalKey(name) && !workspace.has(name));
  const heads = names.length ? await store.heads(names) : [];
  return new Map(
    names.flatMap((name, i) => {
      const head = heads[i];
      const settings = head instanceof Error ? undefined : head?.state?.fingerprint?.settings;
      return settings === undefined ? [] : [[settings, name] as const];
    }),
  );
}

function describeRenaming(from: string, to: string): string {
  return `"${to}" seems to be "${from}" renamed, whose history has no subscription; "qss rename ${from} ${to}" joins them`;
}

/** The warning for a subscription that reads the same source, in the same way, as an orphan did. */
export async function renamingWarning(context: OrphanContext, subscription: Subscription): Promise<string | undefined> {
  const { name } = subscription;
  const renamed = context.store.blobs(RENAMED);
  if ((await renamed.keys()).includes(name)) {
    const heir = await renamed.get(name);
    if (context.workspace.has(heir))
      return `"${name}" was renamed to "${heir}", and now starts anew; if this is a leftover of its old file, delete it`;
  }
  const found = orphans.get(context.workspace) ?? findOrphans(context);
  orphans.set(context.workspace, found);
  const bySettings = await found;
  const orphan = bySettings.size && !subscription.owner ? bySettings.get(hashOfSettings(subscription)) : undefined;
  return orphan === undefined ? undefined : describeRenaming(orphan, subscription.name);
}

/** The same warning, as it is found from the orphan's side. A subscription that was polled beside it is not its heir. */
export async function renamingHint({ workspace, store }: OrphanContext, orphan: string): Promise<string | undefined> {
  const { lastPoll = Infinity, state } = (await store.head(orphan).catch(() => undefined)) ?? {};
  for (const subscription of state?.fingerprint ? workspace.load().subscriptions : []) {
    if (subscription.owner || hashOfSettings(subscription) !== state?.fingerprint?.settings) continue;
    const head = await store.head(subscription.name).catch(() => undefined);
    if (head && (head.firstPoll ?? Infinity) > lastPoll) return describeRenaming(orphan, subscription.name);
  }
  // A follower has no history by which to know it.
  return state?.outbox?.length
    ? `"${orphan}" has no subscription, and alerts that wait; if its file was renamed, "qss rename ${orphan} NEW" sends them`
    : undefined;
}
