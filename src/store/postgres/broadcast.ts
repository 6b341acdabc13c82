import type { Database } from './database.js';
import { Sessions } from './session.js';

/** PostgreSQL takes one notifying commit at a time, so notes go out in batches. */
const BATCH_DELAY = 100;
const MOST_WAITING = 10_000;

/**
 * Sends short notes to every worker, including this one.
 * A worker misses the notes that are sent while it is disconnected.
 */
export class Broadcast {
  private readonly sessions: Sessions;
  private readonly waiting: string[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly database: Database,
    onNote: (note: string) => void,
  ) {
    this.sessions = new Sessions(database, (session) => {
      session.client.on('notification', ({ payload }) => onNote(payload ?? ''));
      return session.query('listen qss');
    });
  }

  /** Starts listening, or listens again if the connection was lost. Call it periodically. */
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
    }, BATCH_DELAY);
  }

  close(): Promise<void> {
    clearTimeout(this.timer);
    return this.sessions.close();
  }
}
