// What the API asks of a history. Each task runs in another thread, so its argument and its result are plain data.
import { intersect, period } from '../moem/context.js';
import { formatMssd } from '../moem/mssd.js';
import { Reduction } from '../moem/reduction.js';
import { withFirstRows } from '../notify/message.js';
import type { Fields } from '../oem/document.js';
import { RequestError } from '../oem/errors.js';
import { toOid } from '../oem/graph.js';
import { type Language, parseQuery } from '../query/languages.js';
import { readWorld } from '../query/worlds.js';
import { backtest, type PastAlert } from '../service/histories/backtest.js';
import { viewsOf } from '../service/histories/load-views.js';
import { nameChange } from '../service/histories/name-change.js';
import { type HistoryReader, timeIn } from '../service/histories/open-history.js';
import { openOthers } from '../service/histories/other-histories.js';
import { QuerySession } from '../service/histories/query-session.js';
import { type SnapshotFormat, snapshotOf, writeSnapshot } from '../service/histories/snapshot.js';
import type { Runtime } from '../service/runtime.js';
import { propose } from '../service/subscriptions/preview.js';
import { tune } from '../service/tuning/tune.js';
import { BrowsedHistory, cachedHistory } from './browsed-history.js';
import { drawDoem, drawGraph, type Drawing, type Extent } from './drawing.js';
import { recordsAt } from './records.js';
import { scratch, scratchHistory, type ScratchRequest } from './scratch.js';
import { storyOf } from './story.js';
import { blocksAt } from './text.js';
import { changesBetween, historyTimelineOf } from './timeline.js';
import { branchesAt } from './tree.js';

export interface InWorld {
  readonly world?: string | undefined;
}

export interface QueryRequest extends InWorld {
  readonly query: string;
  readonly lang: Language;
  readonly at?: string | undefined;
  readonly explain?: boolean | undefined;
  readonly format?: 'json' | 'mssd' | undefined;
  readonly limit: number;
  /** Other subscriptions to ask too, each as `NAME` or `ROOT=NAME`. */
  readonly with?: readonly string[] | undefined;
}

export interface Answer {
  readonly rows: readonly Fields[];
  /** How many rows there are, those past the limit too. */
  readonly total: number;
  readonly plan?: readonly string[];
  readonly mssd?: string;
}

export interface GraphRequest extends Extent, InWorld {
  readonly view: 'doem' | 'moem';
  readonly object?: string | undefined;
  readonly at?: string | undefined;
}

export interface Backtest {
  readonly total: number;
  /** The latest alerts, each with its first rows. */
  readonly alerts: readonly (PastAlert & { readonly count: number })[];
  /** What the history shows of noise. */
  readonly hints: readonly string[];
}

const BACKTEST = { alerts: 50, rows: 5 };

function onHistory<A, R>(
  look: (browsed: BrowsedHistory, request: A) => R,
): (runtime: Runtime, name: string, request: A & InWorld) => Promise<R> {
  return async (runtime, name, request) => look(await BrowsedHistory.open(runtime, name, request.world), request);
}

async function answer(
  runtime: Runtime,
  history: HistoryReader,
  { query: text, at, explain, format, limit, ...options }: QueryRequest,
): Promise<Answer> {
  const query = parseQuery(text, options);
  const others = await openOthers(options.with, (other) => cachedHistory(runtime, other));
  const session = new QuerySession(runtime, history, { ...options, others, until: timeIn(history, at) });
  if (explain) return { rows: [], total: 0, plan: await session.explain(query) };
  if (format === 'mssd') return { rows: [], total: 0, mssd: formatMssd(await session.graph(query)) };
  return session.firstRows(query, limit);
}

async function graph(
  runtime: Runtime,
  name: string,
  { view, object, at, world, ...extent }: GraphRequest,
): Promise<Drawing> {
  if (view === 'doem') {
    const browsed = await BrowsedHistory.open(runtime, name, world);
    return drawDoem(browsed, browsed.node(object), extent);
  }
  const history = await cachedHistory(runtime, name);
  const { moem } = await viewsOf(history, { moem: true, worlds: [] });
  const top = object === undefined ? moem.root : moem.object(toOid(object.replace(/^m_|_\d+$/g, '')));
  if (!top) throw new RequestError(`the history has no object ${object}`);
  const time = timeIn(history, at);
  // Only the latest facets are drawn, since each facet of a long history's root would repeat all of its list.
  const since = top.facets.at(-extent.width)?.at ?? -Infinity;
  const worlds = intersect(
    readWorld(world ?? '', moem).context,
    time === undefined ? period(since, Infinity) : period(time, time),
  );
  const reduced = worlds === false ? undefined : new Reduction(moem, worlds).ofEntity(top);
  return reduced ? drawGraph(reduced, extent) : { nodes: [], edges: [] };
}

export const BROWSE_TASKS = {
  timeline: onHistory<InWorld, ReturnType<typeof historyTimelineOf>>(historyTimelineOf),
  changes: onHistory(changesBetween),
  records: onHistory(recordsAt),
  text: onHistory(blocksAt),
  tree: onHistory(branchesAt),
  story: onHistory((browsed, { object }: { object: string }) => storyOf(browsed, object)),
  graph,
  nameChange,
  propose,
  query: async (runtime: Runtime, name: string, request: QueryRequest) =>
    answer(runtime, await cachedHistory(runtime, name), request),
  async snapshot(
    runtime: Runtime,
    name: string,
    { at, world, format }: InWorld & { at?: string | undefined; format: SnapshotFormat },
  ): Promise<string> {
    const history = await cachedHistory(runtime, name);
    return writeSnapshot(
      await snapshotOf(history, { at: timeIn(history, at), world, allTimes: format === 'mssd' }),
      format,
    );
  },
  async backtest(runtime: Runtime, name: string): Promise<Backtest> {
    const alerts: Backtest['alerts'][number][] = [];
    let total = 0;
    const hints: string[] = [];
    const context = { ...runtime, hint: (each: string) => hints.push(each) };
    for await (const alert of backtest(context, runtime.workspace.subscription(name))) {
      total++;
      alerts.unshift({ ...withFirstRows(alert, BACKTEST.rows), count: alert.rows.length });
      if (alerts.length > BACKTEST.alerts) alerts.pop();
    }
    return { total, alerts, hints };
  },
  tune: (runtime: Runtime, name: string) => tune(runtime, name),
  scratch: (runtime: Runtime, _: string, request: ScratchRequest) => scratch(runtime, request),
  scratchQuery: (runtime: Runtime, _: string, { mssd, ...request }: QueryRequest & { mssd: string }) =>
    answer(runtime, scratchHistory(runtime, { mssd }), request),
} as const;

export type BrowseTask = keyof typeof BROWSE_TASKS;
export type ArgumentOf<T extends BrowseTask> = Parameters<(typeof BROWSE_TASKS)[T]>[2];
export type ResultOf<T extends BrowseTask> = Awaited<ReturnType<(typeof BROWSE_TASKS)[T]>>;
