import type Pg from 'pg';
import { secret, visible } from '../../schema/descriptor.js';
import { address, text } from '../../schema/fields.js';
import { type Body, type FetchContext, tooLarge } from '../body.js';
import { defineTransport, withoutLogin } from '../transport.js';

const BATCH = 1000;

/** The rows of a query, as a JSON list. PostgreSQL writes the JSON, so numbers keep their digits and times are ISO 8601. */
async function fetchRows(
  pg: typeof Pg,
  sql: string,
  database: string,
  { maxBytes, signal }: FetchContext,
): Promise<Body> {
  const client = new pg.Client({ connectionString: database, application_name: 'qss' });
  // An error between two queries fails the next one.
  client.on('error', () => undefined);
  const cut = (): void => void client.connection.stream.destroy();
  signal.addEventListener('abort', cut);
  // The extended protocol takes a single statement, so the query cannot end the read-only transaction.
  const single = (text: string): Promise<Pg.QueryResult> =>
    client.query({ text, queryMode: 'extended' } as Pg.QueryConfig);
  const rows = `(\n${sql.replace(/;\s*$/, '')}\n) as qss_row`;
  try {
    await client.connect();
    await client.query(`begin read only; set local time zone 'UTC'`);
    // Lets the server stop a query whose poll has given up. Older servers, and those on Windows, do not have it.
    await client.query(
      `do $$ begin set local client_connection_check_interval = 1000; exception when others then null; end $$`,
    );
    const names = (await single(`select * from ${rows} limit 0`)).fields.map(({ name }) => name);
    const repeated = names.find((name, i) => names.indexOf(name) < i);
    if (repeated !== undefined) throw new Error(`two of its columns are named "${repeated}"; rename one with "as"`);
    await single(`declare qss_rows no scroll cursor for select row_to_json(qss_row)::text as json from ${rows}`);
    const texts: string[] = [];
    for (let size = 0, count = BATCH; count === BATCH;) {
      const batch = await client.query<{ json: string }>(`fetch ${BATCH} from qss_rows`);
      for (const { json } of batch.rows) {
        size += Buffer.byteLength(json);
        if (size > maxBytes) throw tooLarge(maxBytes);
        texts.push(json);
      }
      count = batch.rows.length;
    }
    return { bytes: Buffer.from(`[${texts.join(',')}]`), contentType: 'application/json; charset=utf-8' };
  } catch (error) {
    const writes = /^\s*(insert|update|delete|merge|drop|create|alter|truncate)\b/i.test(sql);
    throw writes && error instanceof pg.DatabaseError
      ? new Error('source.sql is read-only, so it must be a select')
      : error;
  } finally {
    signal.removeEventListener('abort', cut);
    await client.end();
  }
}

export const sql = defineTransport({
  settings: { sql: visible(text), database: secret(address('postgres', 'postgresql')) },
  permission: () => ({ setting: 'sql', grantedBy: 'databases', action: 'read a database' }),
  describe: ({ database }) => withoutLogin(database),
  inWorld: (settings, fill) => ({ sql: fill(settings.sql) }),
  async load() {
    const { default: pg } = await import('pg');
    return (settings, context) => fetchRows(pg, settings.sql, settings.database, context);
  },
});
