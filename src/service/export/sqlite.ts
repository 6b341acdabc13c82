// Tables as an SQLite database.
import { createReadStream, mkdtempSync, openSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import type { Database, JSValue, Statement } from 'node-sqlite3-wasm';
import { RequestError, WorkError } from '../../oem/errors.js';
import type { Atom } from '../../oem/value.js';
import { valueTypeOf } from './fields.js';
import { writeFiles } from './output.js';
import type { Column, FlatTable } from './table.js';

/** "qssx", which the database's header holds so that a later export knows that it may replace the file. */
const APPLICATION_ID = 0x71737378;
const APPLICATION_ID_OFFSET = 68;

function isEarlierExport(start: Buffer): boolean {
  return (
    start.toString('latin1').startsWith('SQLite format 3\0') &&
    start.length >= APPLICATION_ID_OFFSET + 4 &&
    start.readUInt32BE(APPLICATION_ID_OFFSET) === APPLICATION_ID
  );
}

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** A view cannot take parameters, and SQL cannot spell NUL within quotes. */
function textLiteral(text: string): string {
  if (text.includes('\0')) return `cast(x'${Buffer.from(text).toString('hex')}' as text)`;
  return `'${Buffer.from(text).toString().replaceAll("'", "''")}'`;
}

function definitionOf({ name, type, isPrimaryKey, references }: Column): string {
  const reference = references && `references ${quoted(references[0])} (${quoted(references[1])})`;
  return [quoted(name), type, isPrimaryKey && 'primary key', reference].filter(Boolean).join(' ');
}

/** The driver cuts a text short at NUL, and encodes half of a surrogate pair wrongly, so such a text goes as bytes. */
function parameterOf(cell: Atom): JSValue {
  if (typeof cell === 'string') return /[\0\p{Cs}]/u.test(cell) ? Buffer.from(cell) : cell;
  return typeof cell === 'bigint' && valueTypeOf(cell) === 'big integer' ? String(cell) : cell;
}

function insertRows(database: Database, table: FlatTable): void {
  const prepare = (parameter: (number: number) => string): Statement =>
    database.prepare(
      `insert into ${quoted(table.name)} values (${table.columns.map((_, i) => parameter(i + 1)).join()})`,
    );
  const plain = prepare(() => '?');
  let casting: Statement | undefined;
  try {
    for (const row of table.rows()) {
      const parameters = row.map(parameterOf);
      if (!parameters.some((parameter) => parameter instanceof Uint8Array)) plain.run(parameters);
      else {
        casting ??= prepare((n) => `iif(typeof(?${n}) = 'blob', cast(?${n} as text), ?${n})`);
        casting.run(parameters);
      }
    }
  } finally {
    plain.finalize();
    casting?.finalize();
  }
}

function createTable(database: Database, table: FlatTable): void {
  const { name, columns, indexes, views = [] } = table;
  database.exec(`create table ${quoted(name)} (\n  ${columns.map(definitionOf).join(',\n  ')}\n)`);
  insertRows(database, table);
  for (const indexed of indexes) {
    const index = ['index', name, ...indexed].join('_');
    database.exec(`create index ${quoted(index)} on ${quoted(name)} (${indexed.map(quoted).join(', ')})`);
  }
  for (const view of views) {
    const rows = `select ${view.columns.map(quoted).join(', ')} from ${quoted(name)}`;
    database.exec(`create view ${quoted(view.name)} as ${rows} where _list = ${textLiteral(view.list)}`);
  }
}

/** Loads SQLite, which only this kind of export needs, and gives the function that fills a new file. */
async function loadWriter(tables: readonly FlatTable[]): Promise<(file: string) => void> {
  const { default: sqlite } = await import('node-sqlite3-wasm');
  const fill = (database: Database): void => {
    // A file that fails is thrown away, so it needs no journal. A table may refer to one that is written after it.
    database.exec('pragma journal_mode = off; pragma synchronous = off; pragma foreign_keys = off');
    database.exec(`pragma temp_store = memory; pragma application_id = ${APPLICATION_ID}; begin`);
    for (const table of tables) createTable(database, table);
    database.exec('commit');
  };
  return (file) => {
    // The driver would make the file readable by its owner alone, whatever the umask.
    writeFileSync(file, '');
    try {
      const database = new sqlite.Database(file);
      try {
        fill(database);
      } finally {
        database.close();
      }
    } catch (error) {
      if (!(error instanceof sqlite.SQLite3Error)) throw error;
      throw new WorkError(`the database could not be written: ${error.message}`, { cause: error });
    }
  };
}

/** Writes the tables to a file, which must be new, empty or an earlier export. */
export async function writeSqlite(tables: readonly FlatTable[], path: string): Promise<void> {
  // SQLite would apply the old file's journal to the new file, and damage it.
  const journal = [`${path}-wal`, `${path}-journal`].find((file) => statSync(file, { throwIfNoEntry: false })?.size);
  if (journal)
    throw new RequestError(
      `${journal} shows that a program is writing to ${path}; close it, or choose another --output`,
    );
  writeFiles([{ path, isEarlierExport, write: await loadWriter(tables) }]);
}

/** The bytes of the database. Its temporary file is deleted once it is open, so a reader may leave early. */
export async function sqliteStream(tables: readonly FlatTable[]): Promise<Readable> {
  const write = await loadWriter(tables);
  const folder = mkdtempSync(join(tmpdir(), 'qss-export-'));
  try {
    const file = join(folder, 'export.db');
    write(file);
    return createReadStream(file, { fd: openSync(file, 'r') });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
