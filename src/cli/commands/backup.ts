import { counted } from '../../oem/text.js';
import { backUp } from '../../service/backup.js';
import type { Runtime } from '../../service/runtime.js';
import { FAILED, setExitCode } from '../failure.js';
import { print, printError } from '../terminal.js';

export async function backup(runtime: Runtime, folder: string): Promise<void> {
  const { histories, polls, unsent, faults } = await backUp(runtime, folder);
  for (const fault of faults) printError(`left out ${fault}`);
  if (faults.length) setExitCode(FAILED);
  const held = `${counted(polls, 'poll')} and ${counted(unsent, 'unsent alert')}`;
  print(`Copied ${histories} ${histories === 1 ? 'history' : 'histories'}, with ${held}, into ${folder}.`);
}
