import { LRUCache } from 'lru-cache';
import type { Doem } from '../../doem/doem.js';
import { replay } from '../../doem/log.js';
import { NOTHING } from '../../oem/change.js';
import type { Time } from '../../oem/time.js';
import { needsWholeLog, type ViewNeeds, Views } from '../../query/views.js';
import type { CheckpointTest, Store } from '../../store/store.js';
import { catchUp } from '../histories/catch-up.js';
import type { State } from '../state.js';
import type { Deadline } from '../steps/deadline.js';
import { viewsNeededFor } from '../steps/inputs.js';
import { type FetchedPoll, filteringAt } from './fetched-poll.js';

/** The cache is measured in objects. This many are about 150 MB. */
export const DEFAULT_CACHE_SIZE = 400_000;
/** What a history takes beside its objects, counted as objects. */
const SIZE_PER_HISTORY = 20;
/** What each poll that changed something takes: its annotations, its entry in the index, and the order before it. */
const SIZE_PER_CHANGE_SET = 20;
/** How much more a history takes with a MOEM or an evo-graph beside its DOEM database. */
const FACTOR_FOR_OTHER_VIEWS = 3;
/**
 * The store's checkpoints are far apart for a small history, whose old changes would come to outweigh its snapshot many
 * times. So one of at most this many objects starts anew from its snapshot after this many change sets.
 */
const TRIMMED = { objects: 5000, changeSets: 16 };

const needsOf = ({ subscription, followers }: FetchedPoll): ViewNeeds =>
  viewsNeededFor(subscription, followers?.running);

/** Whether a history that starts at `times[0]` gives every filter the same rows, at a poll at `at`, as the whole would. */
function reachesBack(fetched: FetchedPoll, times: readonly Time[], at: Time, doem?: Doem): boolean {
  if (needsWholeLog(needsOf(fetched))) return false;
  const [first = Infinity] = times;
  const timeline = { clock: doem?.clock ?? 'dates', times: [...times, at], now: at };
  const rootLabels = doem?.vocabulary.root ?? new Set<string>();
  return filteringAt(fetched).every(({ owner, rootNames, filters, changes }) =>
    [...filters, ...(owner ? [] : changes)].every(
      ({ query }) => first <= query.horizon(timeline, { name: rootNames, rootLabels }),
    ),
  );
}

/** The views without their past, if that has grown long and no filter looks at it. */
function trimmed(fetched: FetchedPoll, views: Views): Views {
  const { doem } = views;
  const last = doem.times.at(-1) ?? 0;
  const isDue = doem.size <= TRIMMED.objects && doem.annotated.length >= TRIMMED.changeSets;
  return isDue && fetched.version.kind !== 'changeSet' && reachesBack(fetched, [last], last + 1, doem)
    ? new Views(doem.checkpoint(), needsOf(fetched))
    : views;
}

/** The histories that polls work on. Each is loaded only as far back as its filters look. */
export class HistoryCache {
  private readonly cached: LRUCache<string, Views> | undefined;

  constructor(
    private readonly store: Store<State>,
    /** How many objects the cache may hold. With 0 it holds nothing, and only loads. */
    readonly capacity: number,
  ) {
    this.cached = capacity ? new LRUCache({ maxSize: capacity }) : undefined;
  }

  peek(name: string): Views | undefined {
    return this.cached?.peek(name);
  }

  drop(name: string): void {
    this.cached?.delete(name);
  }

  /**
   * Takes a poll's history out of the cache, or loads it. The poll changes it in place, so it is put back only once that
   * has been committed. If the deadline passes meanwhile, the views are incomplete.
   */
  async take(fetched: FetchedPoll, deadline?: Deadline): Promise<Views> {
    const { subscription, head, version } = fetched;
    const { name } = subscription;
    const needs = needsOf(fetched);
    // A pushed change set is checked against every identifier that has been used, which only the whole log knows.
    const isEarlyEnough = (times: readonly Time[], doem?: Doem): boolean =>
      version.kind !== 'changeSet' && reachesBack(fetched, times, version.at, doem);
    const isEnough = ({ doem }: Views): boolean => !doem.partial || isEarlyEnough(doem.times, doem);

    const cached = this.peek(name);
    this.drop(name);
    if (cached?.provides(needs) && (await catchUp(this.store, name, head, cached, deadline)) && isEnough(cached))
      return cached;
    const views = await this.load(name, needs, deadline, (times) => isEarlyEnough(times));
    // The root's labels are known only once it is loaded, and they can make a query reach further back.
    return deadline?.expired || isEnough(views) ? views : this.load(name, needs, deadline);
  }

  /** Puts a history back. `checkpointed` says that the store has just written a checkpoint of it. */
  put(fetched: FetchedPoll, given: Views, checkpointed = false): void {
    if (!this.cached) return;
    const { times } = given.doem;
    const next = (times.at(-1) ?? 0) + 1;
    // If no filter looks at the oldest poll any more, loading again from the checkpoint frees the old changes.
    if (checkpointed && reachesBack(fetched, times.length > 1 ? times.slice(1) : times, next, given.doem)) return;
    const views = trimmed(fetched, given);
    const { doem } = views;
    const factor = needsWholeLog(needsOf(fetched)) ? FACTOR_FOR_OTHER_VIEWS : 1;
    const size = SIZE_PER_HISTORY + (doem.size + SIZE_PER_CHANGE_SET * doem.annotated.length) * factor;
    // A history that is larger than the cache is kept too, alone.
    this.cached.set(fetched.subscription.name, views, { size: Math.min(size, this.capacity) });
  }

  private async load(
    name: string,
    needs: ViewNeeds,
    deadline?: Deadline,
    isEarlyEnough?: CheckpointTest,
  ): Promise<Views> {
    const log = await this.store.read(name, isEarlyEnough);
    let latest: Views | undefined;
    for (const views of replay(log, (origin) => new Views(origin, needs))) {
      latest = views;
      if (deadline?.check()) break;
    }
    return latest ?? new Views(NOTHING, needs);
  }
}
