import { counted } from '../../oem/text.js';
import { type Verdict, verify as verifyHistory } from '../../service/histories/verify.js';
import type { Runtime } from '../../service/runtime.js';
import { FAILED, setExitCode } from '../failure.js';
import { print, printError, printJson } from '../terminal.js';

export async function verify(runtime: Runtime, only: string | undefined, { json }: { json?: boolean }): Promise<void> {
  const stored = await runtime.store.names();
  if (only !== undefined && !stored.includes(only) && !runtime.workspace.has(only))
    throw runtime.workspace.unknown(only);
  const histories: Verdict[] = [];
  // A follower stores only its outbox, so its owner's history is verified with it.
  const owner = only === undefined ? undefined : runtime.workspace.ownerNameOf(only);
  for (const name of only === undefined ? stored : [...stored.filter((each) => each === owner), only]) {
    const verdict = await verifyHistory(runtime.store, name);
    histories.push(verdict);
    for (const fault of verdict.faults) printError(`${name}: ${fault}`);
    if (verdict.faults.length) setExitCode(FAILED);
    else if (!json) print(`${name}: sound, ${counted(verdict.polls, 'poll')}`);
  }
  if (json) printJson({ histories }, 2);
  else if (!histories.length) print('Nothing is stored yet.');
}
