// Tables as CSV.
import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatCsvCell } from '../../oem/csv.js';
import { RequestError } from '../../oem/errors.js';
import { type OutputFile, withFile, writeFiles } from './output.js';
import type { FlatTable, TableRow } from './table.js';

const CHUNK_LENGTH = 1 << 16;

/** An empty text is quoted, as PostgreSQL does it, to tell it from a cell with no value. */
const lineOf = (row: TableRow): string => row.map((cell) => (cell === '' ? '""' : formatCsvCell(cell))).join();

/** The table's text in pieces of whole lines, each without its last line break. */
export function* csvChunks(table: FlatTable): Generator<string> {
  let chunk = lineOf(table.columns.map(({ name }) => name));
  for (const row of table.rows()) {
    if (chunk.length < CHUNK_LENGTH) chunk += `\n${lineOf(row)}`;
    else {
      yield chunk;
      chunk = lineOf(row);
    }
  }
  yield chunk;
}

function fileOf(table: FlatTable, folder: string): OutputFile {
  const header = lineOf(table.columns.slice(0, table.fixedColumns).map(({ name }) => name));
  const headerEnd = table.columns.length > table.fixedColumns ? ',' : '\n';
  return {
    path: join(folder, `${table.name}.csv`),
    isEarlierExport: (start) => start.toString().startsWith(header + headerEnd),
    write: (temporary) =>
      withFile(temporary, 'w', (descriptor) => {
        for (const chunk of csvChunks(table)) writeFileSync(descriptor, `${chunk}\n`);
      }),
  };
}

/** Writes `NAME.csv` for each table into a folder, which is made if need be. Its other files are left alone. */
export function writeCsvFolder(tables: readonly FlatTable[], folder: string): void {
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false)
    throw new RequestError(`${folder} is a file; CSV needs a folder, to hold a file for each table`);
  mkdirSync(folder, { recursive: true });
  writeFiles(tables.map((table) => fileOf(table, folder)));
}
