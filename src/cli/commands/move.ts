import { counted } from '../../notify/message.js';
import type { Context } from '../../service/context.js';
import { move as moveWorkspace } from '../../service/move.js';
import { print } from '../terminal.js';

export async function move(context: Context, store: string, { replace }: { replace?: boolean }): Promise<void> {
  const { histories, polls, unsent } = await moveWorkspace(context, store, replace);
  print(
    `Moved ${histories} ${histories === 1 ? 'history' : 'histories'}, with ${counted(polls, 'poll')} and ${counted(unsent, 'unsent alert')}.`,
  );
  print('The settings now name the new store. The old one is as it was, and is no longer used.');
}
