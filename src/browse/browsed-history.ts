import { LRUCache } from 'lru-cache';
import { holdsBlocks } from '../doem/blocks.js';
import type { Doem } from '../doem/doem.js';
import type { Namer } from '../doem/location.js';
import type { DoemNode } from '../doem/node.js';
import type { ChangeNames } from '../evo/names.js';
import { RequestError } from '../oem/errors.js';
import { toOid } from '../oem/graph.js';
import { formatTime, START, type Time } from '../oem/time.js';
import { DOEM_ONLY, type ViewNeeds, type Views } from '../query/views.js';
import { firstWorldOf } from '../query/worlds.js';
import { catchUp } from '../service/histories/catch-up.js';
import { viewsOf } from '../service/histories/load-views.js';
import { type HistoryReader, type StoredHistories, storedHistory, timeIn } from '../service/histories/open-history.js';

/** A time as the API gives and takes it: ISO 8601, or an integer in a history whose times are integers. */
export type Stamp = string | number;

/** The whole histories that this thread keeps for the people who are looking at them. */
const cache = new LRUCache<string, Views>({ max: 3 });

/** A stored history whose views come from the cache, brought up to date. */
export async function cachedHistory(context: StoredHistories, asked: string): Promise<HistoryReader> {
  const { store } = context;
  const history = await storedHistory(context, asked);
  const { name = asked } = history;
  const keyOf = ({ moem, evo = false, worlds }: ViewNeeds): string => JSON.stringify([name, moem, evo, worlds]);
  const cachedViews = async (needs: ViewNeeds): Promise<Views> => {
    const key = keyOf(needs);
    const cached = cache.get(key);
    // Views that fail halfway through catching up must not stay in the cache.
    cache.delete(key);
    const isCurrent = cached && (await catchUp(store, name, await store.head(name), cached));
    const views = isCurrent ? cached : await viewsOf(history, needs);
    cache.set(key, views);
    return views;
  };
  return { ...history, cachedViews, isCached: cache.has(keyOf(DOEM_ONLY)) };
}

/** A history as a person looks at it: in one world, if it has several. */
export class BrowsedHistory {
  private constructor(
    readonly history: HistoryReader,
    readonly doem: Doem,
    /** The database of all the worlds together. */
    readonly source: Doem,
    readonly world: string | undefined,
    readonly names: ChangeNames,
  ) {}

  static async open(context: StoredHistories, name: string, asked?: string): Promise<BrowsedHistory> {
    const history = await cachedHistory(context, name);
    const { doem, names } = await viewsOf(history, DOEM_ONLY);
    if (!doem.dimensions) return new BrowsedHistory(history, doem, doem, undefined, names);
    const world = asked ?? firstWorldOf(doem.dimensions);
    return new BrowsedHistory(
      history,
      (await viewsOf(history, { moem: false, worlds: [world] })).forChorel(world),
      doem,
      world,
      names,
    );
  }

  get namer(): Namer | undefined {
    return this.history.namer;
  }

  /** Whether the history is a text that `source.extract` has read. */
  get holdsBlocks(): boolean {
    return holdsBlocks(this.doem, this.history.extract);
  }

  stamp(time: Time): Stamp {
    return formatTime(time, this.doem.clock);
  }

  /** The two times to compare: by default, the last poll and the moment before it. */
  span({ from, to }: { from?: string | undefined; to?: string | undefined }): [from: Time, to: Time] {
    const end = to === undefined ? (this.doem.times.at(-1) ?? START) : timeIn(this.history, to);
    return [from === undefined ? end - 1 : timeIn(this.history, from), end];
  }

  node(id: string | undefined): DoemNode {
    const node = id === undefined ? this.doem.root : this.doem.node(toOid(id));
    if (!node) throw new RequestError(`the history has no object ${id}`);
    return node;
  }
}
