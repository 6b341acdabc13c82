import type { ClientBase } from 'pg';
import { WorkError } from '../../oem/errors.js';
import { onlyRow } from './only-row.js';

/**
 * Each migration runs once, in order, and is never edited after a release. Whatever users wrote is kept as JSON in a
 * text column, where a NUL or half a surrogate pair is an escape: neither text nor jsonb accepts those characters
 * unescaped.
 */
export const MIGRATIONS: readonly string[] = [
  `create table qss.heads (
     name text collate "C" primary key,
     version uuid not null,
     polls integer not null,
     first_poll float8,
     last_poll float8,
     first_entry integer not null,
     next_entry integer not null,
     checkpoints integer not null,
     until_checkpoint float8 not null,
     due float8,
     state text
   ) with (fillfactor = 70);
   create index on qss.heads (due) where due is not null;
   create table qss.log (
     name text collate "C" references qss.heads on delete cascade,
     number integer,
     at float8,
     entry text not null,
     primary key (name, number)
   );
   create table qss.checkpoints (
     name text collate "C" references qss.heads on delete cascade,
     number integer,
     next_entry integer not null,
     at float8 not null,
     snapshot text not null,
     primary key (name, number)
   );
   create table qss.shelf (name text collate "C", key text collate "C", content text not null, primary key (name, key));
   create table qss.subscriptions (
     file text primary key,
     content text,
     file_hashes text[] not null,
     revision integer not null
   );
   create index on qss.subscriptions (revision);
   create table qss.folders (
     folder text,
     file text,
     file_hash text,
     broken_hash text,
     broken_at integer,
     primary key (folder, file)
   );
   create table qss.revision (number integer not null);
   insert into qss.revision values (0);`,
];

/**
 * Ends the transaction of a frozen process, which would otherwise hold up the others. It is set in each transaction,
 * since PgBouncer refuses a connection that asks for it at the start.
 */
export const LIMIT_IDLE_TRANSACTION = "set local idle_in_transaction_session_timeout = '1min'";

const LOCK = 0x717373;
/** The first version of PostgreSQL that has idle_session_timeout. */
const MIN_SERVER_VERSION = 14;

async function versionOf(client: ClientBase): Promise<number> {
  const known = await client.query("select from pg_tables where schemaname = 'qss' and tablename = 'migrations'");
  if (!known.rowCount) return 0;
  const { rows } = await client.query<{ max: number }>('select max(version) from qss.migrations');
  return onlyRow(rows).max;
}

async function checkServer(client: ClientBase): Promise<void> {
  const { rows } = await client.query<{ version: number; encoding: string }>(
    "select current_setting('server_version_num')::int / 10000 as version, getdatabaseencoding() as encoding",
  );
  const { version, encoding } = onlyRow(rows);
  if (version < MIN_SERVER_VERSION)
    throw new WorkError(`it is PostgreSQL ${version}, and qss needs ${MIN_SERVER_VERSION} or later`);
  if (encoding !== 'UTF8') throw new WorkError(`its encoding is ${encoding}, and qss needs UTF8`);
}

/**
 * Runs the missing migrations in one transaction.
 * After a failure the caller drops the connection, which rolls them back.
 */
export async function migrate(client: ClientBase, migrations = MIGRATIONS): Promise<void> {
  if ((await versionOf(client)) === migrations.length) return;
  await checkServer(client);
  await client.query(`begin; ${LIMIT_IDLE_TRANSACTION}; select pg_advisory_xact_lock(${LOCK})`);
  const version = await versionOf(client);
  if (version > migrations.length)
    throw new WorkError(
      `it has format ${version}, and this qss reads up to ${migrations.length}; it needs a newer qss`,
    );
  if (!version)
    await client.query('create schema if not exists qss; create table qss.migrations (version integer primary key)');
  for (const [i, sql] of migrations.entries())
    if (i >= version) await client.query(`${sql}; insert into qss.migrations values (${i + 1})`);
  await client.query('commit');
}
