import { counted } from '../../notify/message.js';
import type { Context } from '../../service/context.js';
import { type Verdict, verify as verifyHistory } from '../../service/verify.js';
import { FAILED, setExitCode } from '../failure.js';
import { print, printError, printJson } from '../terminal.js';

export async function verify(context: Context, only: string | undefined, { json }: { json?: boolean }): Promise<void> {
  const stored = await context.store.names();
  if (only !== undefined && !stored.includes(only) && !context.workspace.has(only))
    throw context.workspace.unknown(only);
  const histories: Verdict[] = [];
  for (const name of only === undefined ? stored : [only]) {
    const verdict = await verifyHistory(context, name);
    histories.push(verdict);
    for (const fault of verdict.faults) printError(`${name}: ${fault}`);
    if (verdict.faults.length) setExitCode(FAILED);
    else if (!json) print(`${name}: sound, ${counted(verdict.polls, 'poll')}`);
  }
  if (json) printJson({ histories }, 2);
  else if (!histories.length) print('Nothing is stored yet.');
}
