// What the API asks of a history. It runs in a worker thread, so its arguments and results are plain data.
import { intersect, period } from '../../moem/context.js';
import { formatMssd } from '../../moem/mssd.js';
import { Reduction } from '../../moem/reduction.js';
import type { Fields } from '../../oem/document.js';
import { RequestError } from '../../oem/errors.js';
import { toOid } from '../../oem/graph.js';
import { Inquiry, type Language, parseQuery } from '../ask.js';
import { backtest, type PastAlert } from '../backtest.js';
import type { Context } from '../context.js';
import { type History, timeIn, viewsOf } from '../inspect.js';
import { type SnapshotFormat, snapshotOf, writeSnapshot } from '../snapshot.js';
import { readWorld } from '../views.js';
import { type Drawing, drawDoem, drawGraph, type Extent } from './drawing.js';
import { branchesAt, recordsAt } from './records.js';
import { scratch, scratchHistory, type ScratchRequest } from './scratch.js';
import { storyOf } from './story.js';
import { keptHistory, Subject } from './subject.js';
import { changesBetween, timelineOf } from './timeline.js';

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

const timeOf = (history: History, text: string | undefined): number | undefined =>
  text === undefined ? undefined : timeIn(history, text);

function onSubject<A, R>(
  look: (subject: Subject, request: A) => R,
): (context: Context, name: string, request: A & InWorld) => Promise<R> {
  return async (context, name, request) => look(await Subject.open(context, name, request.world), request);
}

async function answer(
  context: Context,
  history: History,
  { query: text, at, explain, format, limit, ...options }: QueryRequest,
): Promise<Answer> {
  const query = parseQuery(text, options);
  const inquiry = new Inquiry(context, history, { ...options, until: timeOf(history, at) });
  if (explain) return { rows: [], total: 0, plan: await inquiry.plan(query) };
  if (format === 'mssd') return { rows: [], total: 0, mssd: formatMssd(await inquiry.graph(query)) };
  return inquiry.firstRows(query, limit);
}

async function graph(
  context: Context,
  name: string,
  { view, object, at, world, ...extent }: GraphRequest,
): Promise<Drawing> {
  if (view === 'doem') {
    const subject = await Subject.open(context, name, world);
    return drawDoem(subject, subject.node(object), extent);
  }
  const history = await keptHistory(context, name);
  const { moem } = await viewsOf(history, { moem: true, worlds: [] });
  const top = object === undefined ? moem.root : moem.object(toOid(object.replace(/^m_|_\d+$/g, '')));
  if (!top) throw new RequestError(`the history has no object ${object}`);
  const time = timeOf(history, at);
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
  tree: onSubject(branchesAt),
  story: onSubject((subject, { object }: { object: string }) => storyOf(subject, object)),
  graph,
  query: async (context: Context, name: string, request: QueryRequest) =>
    answer(context, await keptHistory(context, name), request),
  async snapshot(
    context: Context,
    name: string,
    { at, world, format }: InWorld & { at?: string | undefined; format: SnapshotFormat },
  ): Promise<string> {
    const history = await keptHistory(context, name);
    return writeSnapshot(
      await snapshotOf(history, { at: timeOf(history, at), world, allTimes: format === 'mssd' }),
      format,
    );
  },
  async backtest(context: Context, name: string): Promise<Backtest> {
    const alerts: Backtest['alerts'][number][] = [];
    let total = 0;
    for await (const { rows, ...alert } of backtest(context, context.workspace.subscription(name))) {
      total++;
      if (alerts.unshift({ ...alert, count: rows.length, rows: rows.slice(0, BACKTEST.rows) }) > BACKTEST.alerts)
        alerts.pop();
    }
    return { total, alerts };
  },
  scratch: (context: Context, _: string, request: ScratchRequest) => scratch(context, request),
  scratchQuery: (context: Context, _: string, { mssd, ...request }: QueryRequest & { mssd: string }) =>
    answer(context, scratchHistory(context, { mssd }), request),
} as const;
