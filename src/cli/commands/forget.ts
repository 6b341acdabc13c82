import { counted } from '../../notify/message.js';
import { RequestError } from '../../oem/errors.js';
import type { Context } from '../../service/context.js';
import { forget as forgetHistory } from '../../service/retention.js';
import { print } from '../terminal.js';

export async function forget(context: Context, name: string, { yes }: { yes?: boolean }): Promise<void> {
  const { store, workspace } = context;
  if (!(await store.names()).includes(name))
    throw workspace.has(name) ? new RequestError(`"${name}" has no history`) : workspace.unknown(name, 'history');
  const held = await store.head(name).then(
    ({ polls, state }) => `${counted(polls, 'poll')} and ${counted(state?.outbox?.length ?? 0, 'unsent alert')}`,
    () => 'a damaged history',
  );
  if (!yes) throw new RequestError(`this would delete ${held} of "${name}" for good; --yes does it`);
  await forgetHistory(context, name);
  print(`Deleted ${held} of "${name}".`);
}
