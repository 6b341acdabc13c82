// `qss rename` may run beside a daemon, which reads the new settings a moment later. A poll under the old ones meanwhile
// would start a new history under the old name, and announce everything again.
import type { Workspace } from '../../config/workspace.js';
import { RequestError } from '../../oem/errors.js';
import type { Head, Store } from '../../store/store.js';
import type { Registry } from '../registry/registry.js';
import type { State } from '../state.js';

/** The key whose blobs are named by the subscriptions that have been renamed, and hold their new names. */
export const RENAMED = '_renamed';

/** The settings that a poll was started under have been replaced, and the poll is left to the new ones. */
export class OutdatedError extends RequestError {}

interface NamesContext {
  readonly workspace: Workspace;
  readonly store: Store<State>;
  readonly registry: Registry;
}

/** Throws if the subscription, or one of its followers, has been renamed since the workspace was read. */
export async function requireCurrentNames(context: NamesContext, name: string, head: Head<State>): Promise<void> {
  if (head.polls && !head.state?.isRenaming) return;
  const { workspace, store, registry } = context;
  const renamed = await store.blobs(RENAMED).keys();
  const suspects = renamed.filter((each) => workspace.has(each) && [each, workspace.ownerNameOf(each)].includes(name));
  if (!suspects.length) return;
  const current = await registry.withSharedFiles(workspace.reopened(new Map()));
  const gone = suspects.find((each) => !current.has(each));
  if (gone !== undefined) throw new OutdatedError(`"${gone}" has just been renamed`);
}
