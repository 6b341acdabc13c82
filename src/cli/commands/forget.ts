import { requireOwnHistory } from '../../config/follower.js';
import { RequestError } from '../../oem/errors.js';
import { counted } from '../../oem/text.js';
import { forget as forgetHistory } from '../../service/histories/retention.js';
import type { Runtime } from '../../service/runtime.js';
import { print } from '../terminal.js';

export async function forget(runtime: Runtime, name: string, { yes }: { yes?: boolean }): Promise<void> {
  const { store, workspace } = runtime;
  // A follower may still have a history from before it had "history", or a damaged outbox. Those can be deleted.
  const own = await store.head(name).catch(() => undefined);
  if (own && !own.polls) requireOwnHistory(name, workspace.ownerNameOf(name), 'delete its file, or forget');
  if (!(await store.names()).includes(name))
    throw workspace.has(name) ? new RequestError(`"${name}" has no history`) : workspace.unknown(name, 'history');
  const held = await store.head(name).then(
    ({ polls, state }) => `${counted(polls, 'poll')} and ${counted(state?.outbox?.length ?? 0, 'unsent alert')}`,
    () => 'a damaged history',
  );
  if (!yes) throw new RequestError(`this would delete ${held} of "${name}" for good; --yes does it`);
  await forgetHistory(runtime, name);
  print(`Deleted ${held} of "${name}".`);
}
