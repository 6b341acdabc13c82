// Everything that makes a poll quick without changing what it finds: the cache of histories, the shortcuts for an
// unchanged source, and the choice of thread.
import { inPackage } from '../../config/package.js';
import type { Subscription } from '../../config/subscription.js';
import { WorkError } from '../../oem/errors.js';
import { binaryKindOf } from '../../sources/binary.js';
import type { Body } from '../../sources/body.js';
import { turnPage, type TurnPage } from '../../sources/paging/pager.js';
import type { Store } from '../../store/store.js';
import { foldingTime } from '../histories/retention.js';
import type { State } from '../state.js';
import { Deadline } from '../steps/deadline.js';
import { ThreadPool, type ThreadPoolOptions } from '../threads/pool.js';
import { textsFor, withBuffer } from '../threads/protocol.js';
import type { CommitContext } from './commit.js';
import type { FetchedPoll, PortablePoll } from './fetched-poll.js';
import { NO_FOLLOWERS } from './followers.js';
import { DEFAULT_CACHE_SIZE, HistoryCache } from './history-cache.js';
import { HistoryHandle } from './history-handle.js';
import { readSnapshot } from './input-snapshot.js';
import type { PollResult } from './result.js';
import { needsNoHistory, withFingerprint } from './unchanged.js';

/** The pipeline after its fetch. It resolves to undefined if the handle's deadline passes before the commit. */
export type ProcessAndCommit = (
  context: CommitContext,
  fetched: FetchedPoll,
  handle: HistoryHandle,
) => Promise<PollResult | undefined>;

export interface ExecutorOptions {
  /** How many objects the cache may hold. */
  readonly cacheSize?: number;
  /** The threads for heavy polls. With none, every poll loads its history and runs here, however long it takes. */
  readonly threads?: ThreadPool | undefined;
}

/** The most that the main thread takes on: a document of this size, and this many milliseconds without a pause. */
const MAIN_THREAD_BYTES = 512 * 1024;
const MAIN_THREAD_TIME = 150;
/** A slow subscription returns to the main thread after this many polls in a row that were each this quick. */
const QUICK_POLLS_TO_RETURN = 20;
const QUICK_POLL_TIME = MAIN_THREAD_TIME / 3;

/** The size of a packed file, or of a PDF, says little of the work that it takes. */
const isHeavy = ({ bytes }: Body): boolean => bytes.length > MAIN_THREAD_BYTES || Boolean(binaryKindOf(bytes));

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

  handleFor(fetched: FetchedPoll, deadline = Deadline.never()): HistoryHandle {
    return new HistoryHandle(this.store, this.cache, fetched, deadline);
  }

  /** What a fetch reads by: each page, to find the next, and other subscriptions. What is large is read in a thread. */
  readersFor(
    context: CommitContext,
    subscription: Subscription,
  ): { readonly turnPage: TurnPage; readonly readInput: (name: string) => Promise<Body> } {
    const { store, threads } = this;
    const inThread = async <T>(pool: ThreadPool, task: string, argument: unknown): Promise<T> => {
      const texts = textsFor(context.workspace, subscription);
      return (await pool.run({ task, name: subscription.name, argument, texts }, context)).result as T;
    };
    return {
      turnPage: (page) =>
        threads && !page.source.pages.link && isHeavy(page.body) ? inThread(threads, 'turnPage', page) : turnPage(page),
      async readInput(name) {
        // A history that has been imported or pushed has no fingerprint, and may be of any size.
        const { size = Infinity } = (await store.head(name)).state?.fingerprint ?? {};
        if (!threads || size <= MAIN_THREAD_BYTES) return readSnapshot(store, name);
        return withBuffer(await inThread<Body>(threads, 'readInput', name));
      },
    };
  }

  /**
   * Runs the rest of a poll: here if that is quick, and otherwise in a thread, where poll-thread.ts calls the same
   * function.
   */
  async execute(context: CommitContext, given: FetchedPoll, processAndCommit: ProcessAndCommit): Promise<PollResult> {
    const fetched = withFingerprint(given);
    const result =
      (await this.executeHere(context, fetched, processAndCommit)) ?? (await this.executeInThread(context, fetched));
    // In a thread, the deadline passes only when the pool is cancelled.
    if (!result) throw new WorkError('qss is stopping');
    return result;
  }

  /** Resolves to undefined if the poll is too heavy for the main thread, whether that is known ahead or found out. */
  private async executeHere(
    context: CommitContext,
    fetched: FetchedPoll,
    processAndCommit: ProcessAndCommit,
  ): Promise<PollResult | undefined> {
    if (!this.threads) return processAndCommit(context, fetched, this.handleFor(fetched));
    if (this.canSkipHistory(fetched)) return processAndCommit(context, fetched, this.handleFor(fetched).skipping());
    if (!this.isLight(fetched)) return undefined;
    const result = await processAndCommit(
      context,
      fetched,
      this.handleFor(fetched, Deadline.timeSlice(MAIN_THREAD_TIME)),
    );
    if (!result) this.slow.set(fetched.subscription.name, QUICK_POLLS_TO_RETURN);
    return result;
  }

  /** Whether a poll can be expected to fit the main thread. */
  private isLight({ subscription, head, version, fingerprint }: FetchedPoll): boolean {
    const size = Math.max(fingerprint?.size ?? 0, head.state?.fingerprint?.size ?? 0);
    const rewritesLog = foldingTime(subscription, head, version.at) !== undefined;
    const hasHeavyBody = version.kind === 'fetched' && version.parts.some(({ bodies }) => bodies.some(isHeavy));
    return size <= MAIN_THREAD_BYTES && !hasHeavyBody && !rewritesLog && !this.slow.has(subscription.name);
  }

  private canSkipHistory(fetched: FetchedPoll): boolean {
    const { subscription, head, version } = fetched;
    // A cached history costs nothing to use, and lets the poll warn of filters that name labels it has never had.
    if (this.cache.peek(subscription.name) || !needsNoHistory(fetched)) return false;
    // Retention and checkpoints need the snapshot, which for a heavy subscription only a thread may load.
    if (foldingTime(subscription, head, version.at) !== undefined) return false;
    return !head.isNearCheckpoint || this.isLight(fetched);
  }

  private async executeInThread(
    context: CommitContext,
    { subscription, followers = NO_FOLLOWERS, ...fetched }: FetchedPoll,
  ): Promise<PollResult | undefined> {
    const { name } = subscription;
    if (!this.threads) return undefined;
    this.cache.drop(name);
    const texts = textsFor(context.workspace, subscription, followers.running);
    const running = followers.running.map((follower) => follower.name);
    const argument: PortablePoll = { ...fetched, followers: { ...followers, running } };
    const { result, duration } = await this.threads.run({ task: 'poll', name, argument, texts }, context);
    const needed = this.slow.get(name);
    if (needed !== undefined) {
      if (duration > QUICK_POLL_TIME) this.slow.set(name, QUICK_POLLS_TO_RETURN);
      else if (needed > 1) this.slow.set(name, needed - 1);
      else this.slow.delete(name);
    }
    return result as PollResult | undefined;
  }
}
