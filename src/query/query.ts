// The one interface through which the rest of qss uses Chorel, MQL and evo-path.
import type { Doem } from '../doem/doem.js';
import type { Namer } from '../doem/location.js';
import type { DoemNode } from '../doem/node.js';
import type { DataGraph } from '../moem/mssd.js';
import type { Fields } from '../oem/document.js';
import type { Time } from '../oem/time.js';
import type { RunOptions } from './options.js';
import type { Catalog } from './paths.js';
import type { QueryError } from './syntax.js';
import type { Timeline } from './timeline.js';
import type { ViewNeeds, Views } from './views.js';
import type { TimeWindow } from './windows.js';

export interface EvaluationOptions extends RunOptions {
  /** For Chorel, the world of a multidimensional history. */
  readonly world?: string | undefined;
  /** Runs the papers' translation to Lorel in place of the query itself. */
  readonly via?: 'lorel' | undefined;
  /** Names the records in the rows of evo-path. */
  readonly namer?: Namer | undefined;
  /** The complex changes that the subscription declares, which its history may not have had yet. */
  readonly declaredChanges?: readonly string[];
}

/** A row that is made only when it is asked for, since a caller may want just the first few and the count. */
export type LazyRow = () => Fields;

/** A row with the object that it is about, where that is known. */
export interface TracedRow {
  readonly row: Fields;
  readonly origin?: DoemNode | undefined;
}

/** The one stretch of the past that a query reads, beside the present. */
export interface OldWindow extends TimeWindow {
  /** Whether the answer is right on a database that has skipped from the window's end to the present. */
  isExactOn(doem: Doem): boolean;
}

export interface Query {
  readonly text: string;
  /** The view of the history that the query runs on. */
  readonly view: 'doem' | 'moem' | 'evo';
  /** The offset of an annotation that no time bounds, so that it matches the changes of every earlier poll too. */
  readonly untimedAnnotation?: number | undefined;
  /** The warnings that need no history. */
  readonly fixedWarnings?: readonly QueryError[];
  /** The plan, in a language where it is the same for every history, so that none need be loaded to explain it. */
  readonly fixedPlan?: readonly string[];
  /** The earliest time that the query looks at, or `-Infinity` if it needs the whole log. */
  horizon(timeline: Timeline, catalog: Catalog): Time;
  oldWindow?(timeline: Timeline, catalog: Catalog): OldWindow | undefined;
  /** True if the query is sure to give no rows when the latest poll changed nothing. */
  needsChange(timeline: Timeline): boolean;
  /** Throws if a path starts with a name that means nothing in this history. */
  requireKnownNames(views: Views, options: EvaluationOptions): void;
  /** The names and labels that the history has never had, for which the query finds nothing. */
  warnings(views: Views, options: EvaluationOptions): QueryError[];
  evaluate(views: Views, options: EvaluationOptions): LazyRow[];
  /** The rows with their origins, in a language that can tell them. `recordVariable` holds each row's record. */
  trace?(views: Views, options: EvaluationOptions, recordVariable?: string): TracedRow[];
  /** The plan or, with `via`, the translation. */
  explain(views: Views, options: EvaluationOptions): string[];
  /** The result as one graph, in a language whose result is one. */
  graph?(views: Views, options: EvaluationOptions): DataGraph;
}

/** The answers of a query that is not analysed for how much of the history it reads. */
export const READS_WHOLE_LOG: Pick<Query, 'horizon' | 'needsChange'> = {
  horizon: () => -Infinity,
  needsChange: () => false,
};

/** The views that a set of queries needs, each query in its world. */
export function viewsNeededBy(
  queries: readonly { readonly query: Query; readonly world?: string | undefined }[],
): ViewNeeds {
  return {
    moem: queries.some(({ query }) => query.view === 'moem'),
    evo: queries.some(({ query }) => query.view === 'evo'),
    worlds: [...new Set(queries.flatMap(({ world }) => world ?? []))],
  };
}

export function rowsOf(query: Query, views: Views, options: EvaluationOptions): Fields[] {
  return query.evaluate(views, options).map((row) => row());
}
