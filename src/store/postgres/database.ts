import type { Client, ClientConfig, Pool, QueryResult, QueryResultRow } from 'pg';
import { codeOf, messageOf, QssError } from '../../oem/errors.js';
import { MINUTE, SECOND } from '../../oem/time.js';
import { StoreError } from '../store.js';
import { LIMIT_IDLE_TRANSACTION, migrate } from './migrations.js';

/** Runs one SQL statement, and resolves to its rows. */
export type RunSql = <R extends QueryResultRow>(sql: string, values?: readonly unknown[]) => Promise<R[]>;

/**
 * The server ends a session that has been idle for this long, which frees the locks of a frozen process. A worker keeps
 * its main thread free, and others wait to take over from it. A command does its work on that thread, and may be silent
 * for as long as a large document takes.
 */
export const IDLE_TIMEOUT = { worker: 15 * SECOND, command: 10 * MINUTE };

/** The SQLSTATE classes and codes that no waiting mends: a refused login, a missing database, a missing right. */
const FINAL_STATES = /^(28|3D|42)/;

/** Whether the error says that the database is away, and not that it has refused qss. */
export function isAway(error: unknown): boolean {
  if (!(error instanceof StoreError) || error.cause instanceof QssError) return false;
  return !FINAL_STATES.test(String(codeOf(error.cause))) && !/password|SASL|certificate|SSL/.test(error.message);
}

const CONNECTIONS = 6;

const ignore = (): void => undefined;

/** The connections to one database. The first use connects, and creates or migrates the tables. */
export class Database {
  /** For the sessions that are opened from now on. */
  idleTimeout = IDLE_TIMEOUT.command;
  private pool: Promise<Pool> | undefined;

  constructor(readonly url: string) {}

  /** The database's URL for messages, without the user or the password. */
  get title(): string {
    const { host = '', pathname = '' } = URL.parse(this.url) ?? {};
    return `postgres://${host}${pathname}`;
  }

  private get config(): ClientConfig {
    return {
      connectionString: this.url,
      fallback_application_name: 'qss',
      keepAlive: true,
      connectionTimeoutMillis: 20 * SECOND,
      query_timeout: 5 * MINUTE,
    };
  }

  readonly fail = (cause: unknown): never => {
    throw new StoreError(`the store at ${this.title}: ${messageOf(cause) || String(codeOf(cause))}`, { cause });
  };

  private async open(): Promise<Pool> {
    const { default: pg } = await import('pg');
    const pool = new pg.Pool({ ...this.config, max: CONNECTIONS, allowExitOnIdle: true });
    // Errors need no handling here: a busy connection that breaks fails its query, and the pool replaces an idle one.
    pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
    const client = await pool.connect();
    await migrate(client).then(
      () => client.release(),
      (error: unknown) => {
        client.release(true);
        throw error;
      },
    );
    return pool;
  }

  private ready(): Promise<Pool> {
    return (this.pool ??= this.open().catch((error: unknown) => {
      this.pool = undefined;
      throw error;
    }));
  }

  async execute<R extends QueryResultRow>(sql: string, values?: readonly unknown[]): Promise<QueryResult<R>> {
    return (await this.ready()).query<R>(sql, values && [...values]);
  }

  readonly query: RunSql = <R extends QueryResultRow>(sql: string, values?: readonly unknown[]) =>
    this.execute<R>(sql, values).then(({ rows }) => rows, this.fail);

  /** Runs the work in a read-only transaction, so that all its queries see the database at one moment. */
  async reading<T>(work: (query: RunSql) => Promise<T>): Promise<T> {
    const client = await this.ready()
      .then((pool) => pool.connect())
      .catch(this.fail);
    let ended = false;
    try {
      await client.query(`begin isolation level repeatable read read only; ${LIMIT_IDLE_TRANSACTION}`);
      const result = await work(
        async <R extends QueryResultRow>(sql: string, values: readonly unknown[] = []) =>
          (await client.query<R>(sql, [...values])).rows,
      );
      await client.query('commit');
      ended = true;
      return result;
    } catch (error) {
      if (error instanceof QssError) throw error;
      return this.fail(error);
    } finally {
      client.release(!ended);
    }
  }

  /** Opens a connection outside the pool. */
  async connect(): Promise<Client> {
    await this.ready();
    const { default: pg } = await import('pg');
    const client = new pg.Client({ ...this.config, query_timeout: this.idleTimeout }).on('error', ignore);
    await client.connect();
    return client;
  }

  async close(): Promise<void> {
    const pool = await this.pool?.catch(ignore);
    this.pool = undefined;
    await pool?.end();
  }
}
