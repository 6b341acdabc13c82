import { randomBytes } from 'node:crypto';
import type { Client, QueryResultRow } from 'pg';
import { type Database, SILENCE } from './database.js';

/** One connection that lasts. What it holds ends with it. */
export class Session {
  /** The key of an advisory lock that it holds for as long as it lives. */
  readonly token = randomBytes(8).readBigInt64BE().toString();
  ended = false;
  private turn: Promise<unknown> = Promise.resolve();
  private readonly heartbeat = setInterval(() => void this.query('select').catch(() => undefined), SILENCE / 5).unref();

  private constructor(readonly client: Client) {
    client.on('end', () => void this.close()).on('error', () => void this.close());
  }

  static async open(database: Database): Promise<Session> {
    const session = new Session(await database.connect());
    await session.query(`set idle_session_timeout = ${SILENCE}`);
    await session.query('select pg_advisory_lock($1)', [session.token]);
    return session;
  }

  /** After a failure it is unknown what the session holds, so it is ended. */
  query<R extends QueryResultRow>(sql: string, values: unknown[] = []): Promise<R[]> {
    const result = this.turn.then(async () => (await this.client.query<R>(sql, values)).rows);
    this.turn = result.catch(() => void this.close());
    return result;
  }

  async close(): Promise<void> {
    if (this.ended) return;
    this.ended = true;
    clearInterval(this.heartbeat);
    await this.client.end().catch(() => undefined);
  }
}

/** Gives a session that is alive, opening another when the last has ended. */
export class Sessions {
  private latest: Promise<Session> | undefined;

  constructor(
    private readonly database: Database,
    private readonly prepare?: (session: Session) => Promise<unknown>,
  ) {}

  async current(): Promise<Session> {
    const latest = (this.latest ??= Session.open(this.database).then(
      async (session) => (await this.prepare?.(session), session),
    ));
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
