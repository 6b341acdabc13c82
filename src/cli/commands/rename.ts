import { counted } from '../../oem/text.js';
import { rename as renameSubscription } from '../../service/renaming/rename.js';
import type { Runtime } from '../../service/runtime.js';
import { print } from '../terminal.js';

export async function rename(runtime: Runtime, from: string, to: string, flags: { replace?: boolean }): Promise<void> {
  const { polls, edited } = await renameSubscription(runtime, from, to, flags.replace);
  print(`Renamed "${from}" to "${to}", with ${counted(polls, 'poll')}.`);
  for (const file of edited) print(`Changed ${file}.`);
  print('Its URLs in the API, for a feed, a trigger or a push, have changed with the name.');
}
