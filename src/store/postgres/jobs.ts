import { createHash } from 'node:crypto';
import type PgBoss from 'pg-boss';
import type { Time } from '../../oem/time.js';
import type { Database } from './database.js';

export type JobData =
  | { readonly kind: 'poll'; readonly name: string; readonly due: Time }
  // `lane` is the destination's id. The key is stored in waiting jobs, so it keeps its name.
  | { readonly kind: 'deliver'; readonly name: string; readonly lane: string }
  | { readonly kind: 'gather' };

export type Job = JobData & { readonly id: string };
export type QueueName = 'polls' | 'deliveries';

/**
 * A job that has not ended after this many seconds is handed out again, so a dead worker's work resumes. If the worker
 * was only slow, the second worker waits for the first one's lock and then finds nothing to do.
 */
const EXPIRY_SECONDS = 15;
const MAINTENANCE_SECONDS = 3;

const queueOf = ({ kind }: JobData): QueueName => (kind === 'poll' ? 'polls' : 'deliveries');
export const jobKeyOf = (work: JobData): string =>
  work.kind === 'poll' ? work.name : work.kind === 'deliver' ? `${work.name} ${work.lane}` : '';

/** The job queues that the workers share. They are pg-boss's, run on the store's own connections. */
export class Jobs {
  private constructor(private readonly boss: PgBoss) {}

  static async start(database: Database, onError: (error: unknown) => void): Promise<Jobs> {
    const { default: Boss } = await import('pg-boss');
    const boss = new Boss({
      db: { executeSql: (sql, values) => database.execute(sql, values).catch(database.fail) },
      schema: 'qss_jobs',
      schedule: false,
      maintenanceIntervalSeconds: MAINTENANCE_SECONDS,
      archiveCompletedAfterSeconds: 60,
      deleteAfterSeconds: 1,
    });
    await boss.on('error', onError).start();
    // Under the policy "short", a queue holds at most one waiting job for each key.
    for (const name of ['polls', 'deliveries'] satisfies QueueName[])
      await boss.createQueue(name, {
        name,
        policy: 'short',
        expireInSeconds: EXPIRY_SECONDS,
        retryLimit: 10_000,
        retryDelay: 1,
      });
    return new Jobs(boss);
  }

  /**
   * Adds jobs to their queues. Every worker offers each scheduled poll, under the same id,
   * and only the first offer counts.
   */
  async offer(all: readonly JobData[]): Promise<void> {
    if (!all.length) return;
    const jobs = all.map((work) => ({
      ...(work.kind === 'poll' && {
        id: createHash('sha256').update(`${work.name} ${work.due}`).digest('hex').slice(0, 32),
      }),
      name: queueOf(work),
      singletonKey: jobKeyOf(work),
      data: work,
    }));
    // Every worker inserts in the same order, or two workers' offers could deadlock.
    await this.boss.insert(jobs.sort((a, b) => (a.singletonKey < b.singletonKey ? -1 : 1)));
  }

  async take(queue: QueueName, most: number): Promise<Job[]> {
    return (await this.boss.fetch<JobData>(queue, { batchSize: most, priority: false })).map(({ id, data }) => ({
      ...data,
      id,
    }));
  }

  async end(queue: QueueName, ids: string[], done: boolean): Promise<void> {
    if (ids.length) await (done ? this.boss.complete(queue, ids) : this.boss.fail(queue, ids));
  }

  stop(): Promise<void> {
    return this.boss.stop({ graceful: false });
  }
}
