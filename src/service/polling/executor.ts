// Everything that makes a poll quick without changing what it finds: the cache of histories, the shortcuts for an
// unchanged source, and the choice of thread.
import { inPackage } from '../../config/package.js';
import { WorkError } from '../../oem/errors.js';
import type { Store } from '../../store/store.js';
import { foldingTime } from '../histories/retention.js';
import type { State } from '../state.js';
import { Deadline } from '../steps/deadline.js';
import { emptyOutcome } from '../steps/outcome.js';
import { ThreadPool, type ThreadPoolOptions } from '../threads/pool.js';
import { textsFor } from '../threads/protocol.js';
import { commit, type CommitContext } from './commit.js';
import { DEFAULT_CACHE_SIZE, HistoryCache } from './history-cache.js';
import { HistoryLease } from './history-lease.js';
import type { PollJob, PollResult, PortablePollJob } from './job.js';
import { needsNoHistory, withFingerprint } from './unchanged.js';

/** The pipeline after its fetch. It resolves to undefined if the lease's deadline passes before the commit. */
export type ProcessAndCommit = (
  context: CommitContext,
  job: PollJob,
  lease: HistoryLease,
) => Promise<PollResult | undefined>;

export interface ExecutorOptions {
  /** How many objects the cache may hold. */
  readonly cacheSize?: number;
  /** The threads for heavy polls. With none, every poll runs in the calling thread, however long it takes. */
  readonly threads?: ThreadPool | undefined;
}

/** The most that the main thread takes on: a document of this size, and this many milliseconds without a pause. */
const MAIN_THREAD_BYTES = 512 * 1024;
const MAIN_THREAD_TIME = 150;
/** A slow subscription returns to the main thread after this many polls in a row that were each this quick. */
const QUICK_POLLS_TO_RETURN = 20;
const QUICK_POLL_TIME = MAIN_THREAD_TIME / 3;

export function createPollThreads({
  workspace,
  location,
}: Pick<ThreadPoolOptions, 'workspace' | 'location'>): ThreadPool {
  return new ThreadPool({ script: inPackage('dist/service/poll-thread.js'), size: 4, workspace, location });
}

export class Executor {
  readonly cache: HistoryCache;
  private readonly threads: ThreadPool | undefined;
  /** The subscriptions that have overrun the main thread's time, each with the quick polls that it still needs. */
  private slow = new Map<string, number>();

  constructor(
    private readonly store: Store<State>,
    { cacheSize = DEFAULT_CACHE_SIZE, threads }: ExecutorOptions = {},
  ) {
    this.cache = new HistoryCache(store, cacheSize);
    this.threads = threads;
  }

  /** An executor on the same threads that leaves this one's cache alone, for a poll under settings that are not saved. */
  withoutCache(): Executor {
    const executor = new Executor(this.store, { cacheSize: 0, threads: this.threads });
    executor.slow = this.slow;
    return executor;
  }

  lease(job: PollJob, deadline = Deadline.never()): HistoryLease {
    return new HistoryLease(this.store, this.cache, job, deadline);
  }

  /** Runs the rest of a poll: here if that is quick, and otherwise in a thread, whose module calls the same function. */
  async execute(context: CommitContext, fetched: PollJob, processAndCommit: ProcessAndCommit): Promise<PollResult> {
    const job = withFingerprint(fetched);
    const { name } = job.subscription;
    const { threads } = this;
    if (this.canSkipHistory(job)) return commit(context, job, emptyOutcome(job.version.at), this.lease(job));

    let result: PollResult | undefined;
    if (!threads) result = await processAndCommit(context, job, this.lease(job));
    else if (this.isLight(job)) {
      result = await processAndCommit(context, job, this.lease(job, Deadline.timeSlice(MAIN_THREAD_TIME)));
      if (!result) this.slow.set(name, QUICK_POLLS_TO_RETURN);
    }
    if (threads && !result) result = await this.executeInThread(threads, context, job);
    // In a thread, the deadline passes only when the pool is cancelled.
    if (!result) throw new WorkError('qss is stopping');
    return result;
  }

  /** Whether a job can be expected to fit the main thread. */
  private isLight({ subscription, head, version, fingerprint }: PollJob): boolean {
    const size = Math.max(fingerprint?.size ?? 0, head.state?.fingerprint?.size ?? 0);
    const rewritesLog = foldingTime(subscription, head, version.at) !== undefined;
    return size <= MAIN_THREAD_BYTES && !rewritesLog && !this.slow.has(subscription.name);
  }

  private canSkipHistory(job: PollJob): boolean {
    const { subscription, head, version } = job;
    // The history is used anyway where it is cheap, since its labels may earn a filter a warning: if it is cached, or
    // if there are no threads, as for the one poll that a person has asked for.
    if (!this.threads || this.cache.peek(subscription.name) || !needsNoHistory(job)) return false;
    // Retention and checkpoints need the snapshot, which for a heavy subscription only a thread may load.
    if (foldingTime(subscription, head, version.at) !== undefined) return false;
    return !head.isNearCheckpoint || this.isLight(job);
  }

  private async executeInThread(
    threads: ThreadPool,
    context: CommitContext,
    { subscription, ...job }: PollJob,
  ): Promise<PollResult | undefined> {
    const { name } = subscription;
    this.cache.drop(name);
    const texts = textsFor(context.workspace, subscription);
    const argument: PortablePollJob = job;
    const { result, duration } = await threads.run({ task: 'poll', name, argument, texts }, context);
    const needed = this.slow.get(name);
    if (needed !== undefined) {
      if (duration > QUICK_POLL_TIME) this.slow.set(name, QUICK_POLLS_TO_RETURN);
      else if (needed > 1) this.slow.set(name, needed - 1);
      else this.slow.delete(name);
    }
    return result as PollResult | undefined;
  }
}
