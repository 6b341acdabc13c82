import { RequestError } from '../../oem/errors.js';
import { csvChunks, writeCsvFolder } from '../../service/export/csv.js';
import { sqliteStream, writeSqlite } from '../../service/export/sqlite.js';
import type { FlatTable } from '../../service/export/table.js';
import { tablesOf } from '../../service/export/tables.js';
import { openHistory } from '../../service/histories/open-history.js';
import type { Runtime } from '../../service/runtime.js';
import { writeHistoryFile } from '../../sources/history-file.js';
import { flushed, printData, warn } from '../terminal.js';

interface ExportFlags {
  readonly format?: 'sqlite' | 'csv';
  readonly output?: string;
  readonly table?: string;
  readonly world?: string;
}

function checkFlags({ format, output, table, world }: ExportFlags): void {
  if (table !== undefined && format !== 'csv') throw new RequestError('--table needs --format csv');
  if (format === undefined && (output ?? world) !== undefined)
    throw new RequestError(`${output === undefined ? '--world' : '--output'} needs --format sqlite or --format csv`);
  if (output === '') throw new RequestError('--output is empty; it needs a path');
  if (format === 'sqlite' && output === undefined && process.stdout.isTTY)
    throw new RequestError('a terminal cannot show a database; give --output FILE, or redirect the output');
}

async function printLines(lines: Iterable<string>): Promise<void> {
  for (const line of lines) {
    printData(line);
    await flushed();
  }
}

async function printDatabase(tables: readonly FlatTable[]): Promise<void> {
  for await (const bytes of await sqliteStream(tables)) {
    process.stdout.write(bytes as Buffer);
    await flushed();
  }
}

export async function exportCommand(runtime: Runtime, reference: string, flags: ExportFlags): Promise<void> {
  checkFlags(flags);
  const { format, output, table = 'versions', world } = flags;
  const history = await openHistory(runtime, reference);
  if (format === undefined) return printLines(writeHistoryFile((await history.log()).entries));
  const tables = await tablesOf(history, { world, warn });
  if (format === 'sqlite') return output === undefined ? printDatabase(tables) : writeSqlite(tables, output);
  if (output !== undefined) return writeCsvFolder(tables, output);
  for (const each of tables) if (each.name === table) await printLines(csvChunks(each));
}
