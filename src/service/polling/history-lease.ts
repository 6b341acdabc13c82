import type { Checkpoint } from '../../doem/doem.js';
import { fold } from '../../doem/log.js';
import type { ChangeSet } from '../../oem/change.js';
import type { Views } from '../../query/views.js';
import type { Store } from '../../store/store.js';
import type { State } from '../state.js';
import type { Deadline } from '../steps/deadline.js';
import { type PollHistory, SourceError } from '../steps/inputs.js';
import type { HistoryCache } from './history-cache.js';
import type { PollJob } from './job.js';

/** One poll's hold on its subscription's history, from taking it out of the cache until the commit puts it back. */
export class HistoryLease {
  /** The views with the poll applied, if the cache will want them. Holding them otherwise slows the collector. */
  private views: Views | undefined;

  constructor(
    private readonly store: Store<State>,
    private readonly cache: HistoryCache,
    private readonly job: PollJob,
    readonly deadline: Deadline,
  ) {}

  /** Runs the work on the history. If the deadline cuts it short, neither its result nor its error counts. */
  async use<T>(work: (history: PollHistory) => Promise<T>): Promise<T | undefined> {
    const { cache, job, deadline } = this;
    const views = await cache.take(job, deadline);
    if (deadline.expired) return undefined;
    const [ending] = await Promise.allSettled([work(this.historyOf(views))]);
    if (deadline.expired) return undefined;
    if (ending.status === 'rejected') {
      // A source's fault is found before anything is applied, so the views are still good.
      if (ending.reason instanceof SourceError) cache.put(job.subscription, views);
      throw ending.reason;
    }
    if (cache.capacity) this.views = views;
    return ending.value;
  }

  /** The snapshot after the poll's change set, for a store that wants a checkpoint. */
  async checkpoint(changeSet: ChangeSet): Promise<Checkpoint> {
    if (this.views) return this.views.doem.checkpoint();
    const doem = fold(await this.store.read(this.job.subscription.name, () => true));
    doem.apply(changeSet);
    return doem.checkpoint();
  }

  /** Puts the history back into the cache, once the poll has been committed. */
  release(checkpointed: boolean): void {
    if (this.views) this.cache.put(this.job.subscription, this.views, checkpointed);
  }

  /** Takes the history out of the cache again, once the log has been rewritten. */
  invalidate(): void {
    this.cache.drop(this.job.subscription.name);
  }

  private historyOf(views: Views): PollHistory {
    const { store, cache, job } = this;
    return {
      views,
      state: job.head.state ?? {},
      copyViews: () => cache.take(job),
      readLog: () => store.read(job.subscription.name),
      readInput: async (name, at) => fold(await store.read(name, ([first]) => first <= at), at).root,
    };
  }
}
