import { counted } from '../../oem/text.js';
import { rename as renameSubscription } from '../../service/renaming/rename.js';
import type { RenameOptions } from '../../service/renaming/stored.js';
import type { Runtime } from '../../service/runtime.js';
import { print } from '../terminal.js';

export async function rename(runtime: Runtime, from: string, to: string, flags: RenameOptions): Promise<void> {
  const { polls, isJoined, edited } = await renameSubscription(runtime, from, to, flags);
  print(`Renamed "${from}" to "${to}"${polls ? `, with ${counted(polls, 'poll')}` : ''}.`);
  if (isJoined && polls) print('The histories of the two names have been joined.');
  for (const file of edited) print(`Changed ${file}.`);
  print('Its URLs in the API, for a feed, a trigger or a push, have changed with the name.');
}
