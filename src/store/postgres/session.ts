import { randomBytes } from 'node:crypto';
import type { Client, QueryResultRow } from 'pg';
import { type Database, IDLE_TIMEOUT } from './database.js';

/** A long-lived connection. Its advisory locks and its `listen` end when the connection does. */
export class Session {
  /** The key of an advisory lock that the session holds for as long as it lives. */
  readonly token = randomBytes(8).readBigInt64BE().toString();
  ended = false;
  private lastQuery: Promise<unknown> = Promise.resolve();
  private readonly heartbeat = setInterval(
    () => void this.query('select').catch(() => undefined),
    IDLE_TIMEOUT.worker / 5,
  ).unref();

  private constructor(readonly client: Client) {
    client.on('end', () => void this.close()).on('error', () => void this.close());
  }

  static async open(database: Database): Promise<Session> {
    const session = new Session(await database.connect());
    await session.query(`set idle_session_timeout = ${database.idleTimeout}`);
    await session.query('select pg_advisory_lock($1)', [session.token]);
    return session;
  }

  /** Runs a query after all earlier queries. A failure ends the session, since it is then unknown which locks it holds. */
  query<R extends QueryResultRow>(sql: string, values: unknown[] = []): Promise<R[]> {
    const result = this.lastQuery.then(async () => (await this.client.query<R>(sql, values)).rows);
    this.lastQuery = result.catch(() => void this.close());
    return result;
  }

  async close(): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    clearInterval(this.heartbeat);
    await this.client.end().catch(() => undefined);
  }
}

/** Provides a live session, and opens a new session when the last has ended. */
export class Sessions {
  private latest: Promise<Session> | undefined;

  constructor(
    private readonly database: Database,
    private readonly prepare?: (session: Session) => Promise<unknown>,
  ) {}

  async current(): Promise<Session> {
    this.latest ??= Session.open(this.database).then(async (session) => {
      await this.prepare?.(session);
      return session;
    });
    const { latest } = this;
    let session: Session | undefined;
    try {
      session = await latest;
    } finally {
      if (session?.ended !== false && this.latest === latest) this.latest = undefined;
    }
    return session.ended ? this.current() : session;
  }

  async close(): Promise<void> {
    await (await this.latest?.catch(() => undefined))?.close();
  }
}
