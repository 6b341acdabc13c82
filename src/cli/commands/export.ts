import { writeHistoryFile } from '../../sources/history-file.js';
import type { Context } from '../../service/context.js';
import { openHistory } from '../../service/inspect.js';
import { flushed, printData } from '../terminal.js';

export async function exportCommand(context: Context, reference: string): Promise<void> {
  const { entries } = await (await openHistory(context, reference)).log();
  for (const line of writeHistoryFile(entries)) {
    printData(line);
    await flushed();
  }
}
