import type { Subscription } from '../../config/subscription.js';
import type { Doem } from '../../doem/doem.js';
import { isChangeSet, isOrigin, replay } from '../../doem/log.js';
import type { Time } from '../../oem/time.js';
import { ChorelQuery } from '../../query/chorel/chorel.js';
import { EvopathQuery } from '../../query/evopath/evopath.js';
import { MqlQuery } from '../../query/mql/mql.js';
import type { Head, Store, CheckpointTest } from '../../store/store.js';
import type { State } from '../state.js';
import { type Pace, unhurried } from '../threads/pace.js';
import { type ViewNeeds, needsWholeLog, Views } from '../../query/views.js';

/** About 150 MB. The latest history stays however large it is. */
const MOST_OBJECTS = 400_000;
/** What a history takes beside its objects, counted as objects. */
const OVERHEAD = 20;
/** Likewise for each poll that changed something: its annotations, its entry in the index, and the order before it. */
const PER_CHANGE_SET = 20;

export function needsOf(subscription: Subscription): ViewNeeds {
  const { filters } = subscription;
  const worlds = filters.flatMap(({ query, world }) =>
    query instanceof ChorelQuery && world !== undefined ? [world] : [],
  );
  return {
    moem: filters.some(({ query }) => query instanceof MqlQuery),
    evo: filters.some(({ query }) => query instanceof EvopathQuery),
    worlds: [...new Set(worlds)],
    rules: subscription,
  };
}

/** Whether a history cut off at `times[0]` gives every filter the same rows, at a poll at `at`, as the whole would. */
function reachesBack(subscription: Subscription, times: readonly Time[], at: Time, doem?: Doem): boolean {
  if (needsWholeLog(needsOf(subscription))) return false;
  const timeline = { clock: doem?.clock ?? 'dates', times: [...times, at], now: at };
  const catalog = { name: subscription.name, rootLabels: doem?.vocabulary.root ?? new Set<string>() };
  return [...subscription.filters, ...subscription.changes].every(
    ({ query }) => !(query instanceof ChorelQuery) || times[0]! <= query.horizon(timeline, catalog),
  );
}

/** Applies the polls that another process has added. It is false if the stored history is no longer the one that was loaded. */
export async function catchUp(
  store: Store<State>,
  name: string,
  head: Head<State>,
  views: Views,
  pace: Pace,
): Promise<boolean> {
  const { times, partial } = views.doem;
  const last = times.at(-1);
  if (last === undefined || head.lastPoll === undefined || last > head.lastPoll) return false;
  if (partial ? times[0]! < head.firstPoll! : times[0] !== head.firstPoll) return false;
  if (last === head.lastPoll && !head.state?.namedLater) return true;
  const entries = await store.since(name, last);
  for (const entry of entries ?? []) {
    pace();
    if (isChangeSet(entry)) views.apply(entry);
    else if (!isOrigin(entry)) views.group(entry);
  }
  return entries !== undefined;
}

/** The histories that polls work on: each loaded only as far back as its filters look, and kept while there is room. */
export class Histories {
  private readonly kept = new Map<string, { views: Views; size: number }>();
  private objects = 0;

  constructor(
    private readonly store: Store<State>,
    /** How many objects it may hold. */
    readonly room = MOST_OBJECTS,
  ) {}

  has(name: string): boolean {
    return this.kept.has(name);
  }

  /** Hands the history over for a poll at `at`. It is kept again only once that poll has been committed. */
  async take(
    subscription: Subscription,
    head: Head<State>,
    at: Time,
    pace: Pace = unhurried,
    whole = false,
  ): Promise<Views> {
    const { name } = subscription;
    const needs = needsOf(subscription);
    const enough = ({ doem }: Views): boolean =>
      !doem.partial || (!whole && reachesBack(subscription, doem.times, at, doem));
    const kept = this.kept.get(name)?.views;
    this.drop(name);
    if (kept?.provides(needs) && (await catchUp(this.store, name, head, kept, pace)) && enough(kept)) return kept;
    const load = async (suffices?: CheckpointTest): Promise<Views> => {
      let views: Views | undefined;
      for (views of replay(await this.store.read(name, suffices), (origin) => new Views(origin, needs))) pace();
      return views!;
    };
    const views = await load((times) => !whole && reachesBack(subscription, times, at));
    return enough(views) ? views : load();
  }

  /** After a new checkpoint, starting again from it lets go of the changes that no filter looks at any more. */
  keep(subscription: Subscription, views: Views, checkpointed = false): void {
    const { name } = subscription;
    const { doem } = views;
    this.drop(name);
    if (
      checkpointed &&
      reachesBack(subscription, doem.times.slice(Math.min(1, doem.times.length - 1)), doem.times.at(-1)! + 1, doem)
    )
      return;
    const size =
      OVERHEAD + (doem.size + PER_CHANGE_SET * doem.annotated.length) * (needsWholeLog(needsOf(subscription)) ? 3 : 1);
    this.kept.set(name, { views, size });
    this.objects += size;
    for (const oldest of this.kept.keys()) {
      if (this.objects <= this.room || oldest === name) break;
      this.drop(oldest);
    }
  }

  drop(name: string): void {
    this.objects -= this.kept.get(name)?.size ?? 0;
    this.kept.delete(name);
  }
}
