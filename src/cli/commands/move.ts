import { counted } from '../../oem/text.js';
import { move as moveWorkspace } from '../../service/move.js';
import type { Runtime } from '../../service/runtime.js';
import { print } from '../terminal.js';

export async function move(runtime: Runtime, store: string, { replace }: { replace?: boolean }): Promise<void> {
  const { histories, polls, unsent } = await moveWorkspace(runtime, store, replace);
  print(
    `Moved ${histories} ${histories === 1 ? 'history' : 'histories'}, with ${counted(polls, 'poll')} and ${counted(unsent, 'unsent alert')}.`,
  );
  print('The settings now name the new store. The old one is as it was, and is no longer used.');
}
