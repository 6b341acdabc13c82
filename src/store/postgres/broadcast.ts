import type { Database } from './database.js';
import { Sessions } from './session.js';

/** PostgreSQL takes one notifying commit at a time, so notes go out in batches. */
const PAUSE = 100;
const MOST_WAITING = 10_000;

/** Short notes to every worker, this one too. One that is sent while a worker is out of touch does not reach it. */
export class Broadcast {
  private readonly sessions: Sessions;
  private readonly waiting: string[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly database: Database,
    hear: (note: string) => void,
  ) {
    this.sessions = new Sessions(database, (session) => {
      session.client.on('notification', ({ payload }) => hear(payload ?? ''));
      return session.query('listen qss');
    });
  }

  /** To be called now and then: it listens again if the connection was lost. */
  async listen(): Promise<void> {
    await this.sessions.current().catch(this.database.fail);
  }

  send(note: string): void {
    if (this.waiting.length < MOST_WAITING) this.waiting.push(note);
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.database
        .query("select count(pg_notify('qss', note)) from unnest($1::text[]) note", [this.waiting.splice(0)])
        .catch(() => undefined);
    }, PAUSE);
  }

  close(): Promise<void> {
    clearTimeout(this.timer);
    return this.sessions.close();
  }
}
