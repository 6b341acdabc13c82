import type { Workspace } from '../../config/workspace.js';
import type { DataGraph } from '../../moem/mssd.js';
import type { Fields } from '../../oem/document.js';
import { RequestError } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import type { LanguageOptions } from '../../query/languages.js';
import { Mismatches } from '../../query/mismatches.js';
import type { OtherHistory } from '../../query/options.js';
import type { Catalog } from '../../query/paths.js';
import { type EvaluationOptions, type OldWindow, type Query, viewsNeededBy } from '../../query/query.js';
import { timelineOf } from '../../query/timeline.js';
import { DOEM_ONLY, type Views } from '../../query/views.js';
import { queryLimits } from '../steps/deadline.js';
import { viewsOf } from './load-views.js';
import { viewsOfWindow } from './load-window.js';
import type { HistoryReader } from './open-history.js';

export interface QuerySessionOptions extends LanguageOptions, Pick<EvaluationOptions, 'world' | 'via'> {
  /** Ends the history at this time. */
  readonly until?: Time | undefined;
  /** The histories to ask too, by the names of their roots. */
  readonly others?: ReadonlyMap<string, HistoryReader> | undefined;
}

export interface QueryContext {
  readonly workspace: Pick<Workspace, 'limits'>;
  readonly now: () => Time;
  readonly warn: (message: string) => void;
}

/** Runs queries on one history, which is loaded only as far back as they reach, and kept for the next query. */
export class QuerySession {
  private loaded: Views | undefined;

  constructor(
    private readonly context: QueryContext,
    private readonly history: HistoryReader,
    private readonly options: QuerySessionOptions = {},
  ) {
    if (options.lang === 'mql' && options.world !== undefined)
      throw new RequestError('MQL names its worlds in the query, so it takes no --world');
    if (options.lang === 'evopath' && (options.world !== undefined || options.encoded || options.via))
      throw new RequestError('evo-path takes no --world, --encoded or --via');
    for (const [name, { clock }] of options.others ?? []) {
      if (options.lang === 'mql' || options.lang === 'evopath' || options.encoded || options.via)
        throw new RequestError('only Chorel can ask several histories, and not with --encoded or --via');
      if (clock !== history.clock)
        throw new RequestError(`the times of "${name}" are ${clock}, and those of this history are not`);
    }
  }

  /** The labels that the history has had. */
  async labels(): Promise<string[]> {
    const { doem } = this.loaded ?? (await viewsOf(this.history, DOEM_ONLY, this.options.until, () => true));
    return [...doem.vocabulary.all].filter((label) => !doem.dimensions || !label.startsWith('['));
  }

  async rows(query: Query): Promise<Fields[]> {
    return (await this.firstRows(query, Infinity)).rows;
  }

  async firstRows(query: Query, limit: number): Promise<{ rows: Fields[]; total: number }> {
    const all = await this.run(query, (views, options) => query.evaluate(views, options));
    return { rows: all.slice(0, limit).map((row) => row()), total: all.length };
  }

  async graph(query: Query): Promise<DataGraph> {
    const graph = query.graph?.bind(query);
    if (!graph) throw new RequestError('only the result of an MQL query is an mssd-expression');
    return this.run(query, graph);
  }

  async explain(query: Query): Promise<string[]> {
    if (query.fixedPlan) return [...query.fixedPlan];
    return this.run(query, (views, options) => query.explain(views, options));
  }

  private now(): Time | undefined {
    return this.options.until ?? (this.history.clock === 'dates' ? this.context.now() : undefined);
  }

  /** Loads the views for a query, refuses its unknown names, does the work, and warns of what the query cannot find. */
  private async run<T>(query: Query, work: (views: Views, options: EvaluationOptions) => T): Promise<T> {
    const { context, history } = this;
    const { until, world, via } = this.options;
    const views = (await this.loadWindow(query)) ?? (await this.load(query));
    const mismatches = new Mismatches();
    const options = {
      name: history.rootNames,
      namer: history.namer,
      keyFields: history.keyFields,
      others: await this.loadOthers(query, views),
      world,
      via,
      now: this.now(),
      limits: queryLimits(context.workspace.limits),
      mismatches,
    };
    const isEmpty = !views.doem.vocabulary.all.size && until !== undefined;
    if (isEmpty) context.warn('the history holds nothing yet at that time');
    else query.requireKnownNames(views, options);
    const warnings = isEmpty ? [] : query.warnings(views, options);
    for (const { message } of warnings) context.warn(message);
    const result = work(views, options);
    for (const { offset, message } of mismatches.warnings(query.text))
      if (!warnings.some((warning) => warning.offset === offset)) context.warn(message);
    return result;
  }

  /** The other histories, each as far back as the query reaches. Its polling times are those of its own history. */
  private async loadOthers(query: Query, { doem }: Views): Promise<Map<string, OtherHistory>> {
    const { until, others = new Map<string, HistoryReader>() } = this.options;
    const loaded = new Map<string, OtherHistory>();
    for (const [name, other] of others) {
      if (doem.vocabulary.root.has(name))
        throw new RequestError(
          `"${name}" is also a label of the root; give that history another name, as in other=${name}`,
        );
      const horizon = query.horizon(timelineOf(doem, this.now()), this.catalog(doem.vocabulary.root));
      const views = await viewsOf(other, DOEM_ONLY, until, ([first]) => first <= horizon);
      if (views.doem.dimensions)
        throw new RequestError(`"${name}" is multidimensional, so it cannot be asked with another history`);
      loaded.set(name, { doem: views.doem, keyFields: other.keyFields });
    }
    return loaded;
  }

  private catalog(rootLabels: ReadonlySet<string>): Catalog {
    const { rootNames, clock } = this.history;
    return { name: rootNames, rootLabels, clock, others: [...(this.options.others?.keys() ?? [])] };
  }

  /** The views for a query about an old window, without the log after it. They are of no use to the next query. */
  private async loadWindow(query: Query): Promise<Views | undefined> {
    const { until, world, via } = this.options;
    const now = this.now();
    if (until !== undefined || world !== undefined || via || now === undefined || this.loaded?.doem.partial === false)
      return undefined;
    const windowFor = (rootLabels: ReadonlySet<string>): OldWindow | undefined =>
      query.oldWindow?.({ clock: this.history.clock, times: [], now }, this.catalog(rootLabels));
    const guess = windowFor(new Set());
    const views = guess && (await viewsOfWindow(this.history, ([first]) => first <= guess.from, guess.to));
    // The root's labels are known only once it is loaded, and they can change what the query means.
    const window = views && windowFor(views.doem.vocabulary.root);
    return views && window?.from === guess.from && window.to === guess.to && window.isExactOn(views.doem)
      ? views
      : undefined;
  }

  private async load(query: Query): Promise<Views> {
    const { history } = this;
    const { until, world, via } = this.options;
    const needs = viewsNeededBy([{ query, world }]);
    const reachesBack = (times: readonly Time[], rootLabels: ReadonlySet<string> = new Set()): boolean => {
      const [first = Infinity] = times;
      const now = this.now() ?? times.at(-1) ?? first;
      // The translation to Lorel encodes the whole history.
      return !via && first <= query.horizon({ clock: history.clock, times, now }, this.catalog(rootLabels));
    };
    const isEnough = ({ doem }: Views): boolean => !doem.partial || reachesBack(doem.times, doem.vocabulary.root);
    let views = this.loaded && isEnough(this.loaded) ? this.loaded : await viewsOf(history, needs, until, reachesBack);
    // The root's labels are known only once it is loaded, and they can make the query reach further back.
    if (!isEnough(views)) views = await viewsOf(history, needs, until);
    this.loaded = views;
    return views;
  }
}
