// What the API asks of a history. It runs in another thread, so its arguments and results are plain data.
import { intersect, period } from '../moem/context.js';
import { formatMssd } from '../moem/mssd.js';
import { Reduction } from '../moem/reduction.js';
import type { Fields } from '../oem/document.js';
import { RequestError } from '../oem/errors.js';
import { toOid } from '../oem/graph.js';
import { Inquiry, type Language, parseQuery } from '../service/histories/ask.js';
import { backtest, type PastAlert } from '../service/histories/backtest.js';
import { type History, timeIn, viewsOf } from '../service/histories/inspect.js';
import { type SnapshotFormat, snapshotOf, writeSnapshot } from '../service/histories/snapshot.js';
import { readWorld } from '../query/worlds.js';
import type { Runtime } from '../service/runtime.js';
import { drawDoem, drawGraph, type Drawing, type Extent } from './drawing.js';
import { recordsAt } from './records.js';
import { scratch, scratchHistory, type ScratchRequest } from './scratch.js';
import { storyOf } from './story.js';
import { keptHistory, Subject } from './subject.js';
import { textAt } from './text.js';
import { changesBetween, timelineOf } from './timeline.js';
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
  /** The latest, each with its first rows. */
  readonly alerts: readonly (PastAlert & { readonly count: number })[];
}

const BACKTEST = { alerts: 50, rows: 5 };

function onSubject<A, R>(
  look: (subject: Subject, request: A) => R,
): (runtime: Runtime, name: string, request: A & InWorld) => Promise<R> {
  return async (runtime, name, request) => look(await Subject.open(runtime, name, request.world), request);
}

async function answer(
  runtime: Runtime,
  history: History,
  { query: text, at, explain, format, limit, ...options }: QueryRequest,
): Promise<Answer> {
  const query = parseQuery(text, options);
  const inquiry = new Inquiry(runtime, history, { ...options, until: timeIn(history, at) });
  if (explain) return { rows: [], total: 0, plan: await inquiry.plan(query) };
  if (format === 'mssd') return { rows: [], total: 0, mssd: formatMssd(await inquiry.graph(query)) };
  return inquiry.firstRows(query, limit);
}

async function graph(
  runtime: Runtime,
  name: string,
  { view, object, at, world, ...extent }: GraphRequest,
): Promise<Drawing> {
  if (view === 'doem') {
    const subject = await Subject.open(runtime, name, world);
    return drawDoem(subject, subject.node(object), extent);
  }
  const history = await keptHistory(runtime, name);
  const { moem } = await viewsOf(history, { moem: true, worlds: [] });
  const top = object === undefined ? moem.root : moem.object(toOid(object.replace(/^m_|_\d+$/g, '')));
  if (!top) throw new RequestError(`the history has no object ${object}`);
  const time = timeIn(history, at);
  // Every facet of a long history's root would repeat all of its list.
  const since = top.facets.at(-extent.width)?.at ?? -Infinity;
  const worlds = intersect(
    readWorld(world ?? '', moem).context,
    time === undefined ? period(since, Infinity) : period(time, time),
  );
  const reduced = worlds === false ? undefined : new Reduction(moem, worlds).ofEntity(top);
  return reduced ? drawGraph(reduced, extent) : { nodes: [], edges: [] };
}

export const BROWSING = {
  timeline: onSubject<InWorld, ReturnType<typeof timelineOf>>(timelineOf),
  changes: onSubject(changesBetween),
  records: onSubject(recordsAt),
  text: onSubject(textAt),
  tree: onSubject(branchesAt),
  story: onSubject((subject, { object }: { object: string }) => storyOf(subject, object)),
  graph,
  query: async (runtime: Runtime, name: string, request: QueryRequest) =>
    answer(runtime, await keptHistory(runtime, name), request),
  async snapshot(
    runtime: Runtime,
    name: string,
    { at, world, format }: InWorld & { at?: string | undefined; format: SnapshotFormat },
  ): Promise<string> {
    const history = await keptHistory(runtime, name);
    return writeSnapshot(
      await snapshotOf(history, { at: timeIn(history, at), world, allTimes: format === 'mssd' }),
      format,
    );
  },
  async backtest(runtime: Runtime, name: string): Promise<Backtest> {
    const alerts: Backtest['alerts'][number][] = [];
    let total = 0;
    for await (const { rows, ...alert } of backtest(runtime, runtime.workspace.subscription(name))) {
      total++;
      if (alerts.unshift({ ...alert, count: rows.length, rows: rows.slice(0, BACKTEST.rows) }) > BACKTEST.alerts)
        alerts.pop();
    }
    return { total, alerts };
  },
  scratch: (runtime: Runtime, _: string, request: ScratchRequest) => scratch(runtime, request),
  scratchQuery: (runtime: Runtime, _: string, { mssd, ...request }: QueryRequest & { mssd: string }) =>
    answer(runtime, scratchHistory(runtime, { mssd }), request),
} as const;
