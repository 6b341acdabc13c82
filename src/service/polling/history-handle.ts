import type { Checkpoint } from '../../doem/doem.js';
import { fold } from '../../doem/log.js';
import type { ChangeSet } from '../../oem/change.js';
import type { Views } from '../../query/views.js';
import type { Store } from '../../store/store.js';
import type { State } from '../state.js';
import type { Deadline } from '../steps/deadline.js';
import { type PollHistory, SourceError } from '../steps/inputs.js';
import { emptyOutcome, type PollOutcome } from '../steps/outcome.js';
import type { FetchedPoll } from './fetched-poll.js';
import type { HistoryCache } from './history-cache.js';

/** A poll's access to its subscription's history, from taking it out of the cache until the commit puts it back. */
export class HistoryHandle {
  /** The views with the poll applied. With no cache they are let go before the commit, which saves garbage collection. */
  private views: Views | undefined;
  private isSkipping = false;

  constructor(
    private readonly store: Store<State>,
    private readonly cache: HistoryCache,
    private readonly fetched: FetchedPoll,
    readonly deadline: Deadline,
  ) {}

  /** Makes `use` return an empty outcome without loading the history, for a poll that can change and fire nothing. */
  skipping(): this {
    this.isSkipping = true;
    return this;
  }

  /**
   * Runs the steps of a poll on the history. Resolves to undefined if the deadline has stopped any of them: a query that
   * was stopped has failed, so whatever they then return or throw says nothing about the poll.
   */
  async use(work: (history: PollHistory) => Promise<PollOutcome>): Promise<PollOutcome | undefined> {
    const { cache, fetched, deadline } = this;
    if (this.isSkipping) return emptyOutcome(fetched.version.at);
    const views = await cache.take(fetched, deadline);
    if (deadline.expired) return undefined;
    const [ending] = await Promise.allSettled([work(this.historyOf(views))]);
    if (deadline.expired) return undefined;
    if (ending.status === 'rejected') {
      // A source's fault is found before anything is applied, so the views are still good.
      if (ending.reason instanceof SourceError) cache.put(fetched, views);
      throw ending.reason;
    }
    if (cache.capacity) this.views = views;
    return ending.value;
  }

  /** The snapshot after the poll's change set, for a store that wants a checkpoint. */
  async checkpoint(changeSet: ChangeSet): Promise<Checkpoint> {
    if (this.views) return this.views.doem.checkpoint();
    const doem = fold(await this.store.read(this.fetched.subscription.name, () => true));
    doem.apply(changeSet);
    return doem.checkpoint();
  }

  /** Puts the history back into the cache, once the poll has been committed. */
  release(checkpointed: boolean): void {
    if (this.views) this.cache.put(this.fetched, this.views, checkpointed);
  }

  /** Takes the history out of the cache again, once the log has been rewritten. */
  invalidate(): void {
    this.cache.drop(this.fetched.subscription.name);
  }

  private historyOf(views: Views): PollHistory {
    const { store, cache, fetched } = this;
    return {
      views,
      state: fetched.head.state ?? {},
      copyViews: () => cache.take(fetched),
      readLog: () => store.read(fetched.subscription.name),
      readInput: async (name, at) => fold(await store.read(name, ([first]) => first <= at, at), at).root,
    };
  }
}
