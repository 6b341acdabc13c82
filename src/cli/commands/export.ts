import { openHistory } from '../../service/histories/open-history.js';
import type { Runtime } from '../../service/runtime.js';
import { writeHistoryFile } from '../../sources/history-file.js';
import { flushed, printData } from '../terminal.js';

export async function exportCommand(runtime: Runtime, reference: string): Promise<void> {
  const { entries } = await (await openHistory(runtime, reference)).log();
  for (const line of writeHistoryFile(entries)) {
    printData(line);
    await flushed();
  }
}
