import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { runSerially } from '../serial.js';
import type { Database } from './database.js';
import { onlyRow } from './only-row.js';
import { type Session, Sessions } from './session.js';

const KEY = 'hashtextextended($1, 0)';

/** Advisory locks, all on one session. */
export class Locks {
  private readonly sessions: Sessions;
  private readonly queues = new Map<string, Promise<unknown>>();
  private readonly holding = new AsyncLocalStorage<{ token: string | undefined }>();

  constructor(private readonly database: Database) {
    this.sessions = new Sessions(database);
  }

  /** The token of the session whose lock the caller works under. A write checks that this session still lives. */
  get fence(): string | undefined {
    return this.holding.getStore()?.token;
  }

  private async attempt(key: string): Promise<Session | undefined> {
    const session = await this.sessions.current();
    const rows = await session.query<{ got: boolean }>(`select pg_try_advisory_lock(${KEY}) as got`, [key]);
    return onlyRow(rows).got ? session : undefined;
  }

  private async take(key: string, signal?: AbortSignal): Promise<Session> {
    for (let wait = 10; ; wait = Math.min(2 * wait, 500)) {
      signal?.throwIfAborted();
      // A lost session is noticed only when its next query fails, so a failed attempt is repeated on a new session.
      const session = await this.attempt(key)
        .catch(() => this.attempt(key))
        .catch(this.database.fail);
      if (session) return session;
      await sleep(wait * (0.5 + Math.random()), undefined, { signal });
    }
  }

  /**
   * Runs the work under the lock. PostgreSQL lets a session take its own lock twice,
   * so callers in this process are queued.
   */
  hold<T>(key: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return runSerially(this.queues, key, async () => {
      const session = await this.take(key, signal);
      const held: { token: string | undefined } = { token: session.token };
      try {
        return await this.holding.run(held, work);
      } finally {
        held.token = undefined;
        await session.query(`select pg_advisory_unlock(${KEY})`, [key]).catch(() => undefined);
      }
    });
  }

  async isHeld(key: string): Promise<boolean> {
    const rows = await this.database.query(
      `select from pg_locks where locktype = 'advisory' and granted and (classid::bigint << 32 | objid::bigint) = ${KEY}
       and database = (select oid from pg_database where datname = current_database())`,
      [key],
    );
    return rows.length > 0;
  }

  close(): Promise<void> {
    return this.sessions.close();
  }
}
