import type { Workspace } from '../../config/workspace.js';
import type { DataGraph } from '../../moem/mssd.js';
import type { Fields } from '../../oem/document.js';
import { RequestError } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import type { LanguageOptions } from '../../query/languages.js';
import { type EvaluationOptions, type Query, rowsOf, viewsNeededBy } from '../../query/query.js';
import { DOEM_ONLY, type Views } from '../../query/views.js';
import { queryLimits } from '../steps/deadline.js';
import { viewsOf } from './load-views.js';
import type { HistoryReader } from './open-history.js';

export interface QuerySessionOptions extends LanguageOptions, Pick<EvaluationOptions, 'world' | 'via'> {
  /** Ends the history at this time. */
  readonly until?: Time | undefined;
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
  }

  /** The labels that the history has had. */
  async labels(): Promise<string[]> {
    const { doem } = this.loaded ?? (await viewsOf(this.history, DOEM_ONLY, this.options.until, () => true));
    return [...doem.vocabulary.all].filter((label) => !doem.dimensions || !label.startsWith('['));
  }

  async rows(query: Query): Promise<Fields[]> {
    return rowsOf(query, await this.prepare(query), this.evaluationOptions());
  }

  async firstRows(query: Query, limit: number): Promise<{ rows: Fields[]; total: number }> {
    const all = query.evaluate(await this.prepare(query), this.evaluationOptions());
    return { rows: all.slice(0, limit).map((row) => row()), total: all.length };
  }

  async graph(query: Query): Promise<DataGraph> {
    if (!query.graph) throw new RequestError('only the result of an MQL query is an mssd-expression');
    return query.graph(await this.prepare(query), this.evaluationOptions());
  }

  async explain(query: Query): Promise<string[]> {
    if (query.fixedPlan) return [...query.fixedPlan];
    return query.explain(await this.prepare(query), this.evaluationOptions());
  }

  private evaluationOptions(): EvaluationOptions {
    const { name, namer, clock } = this.history;
    const { until, world, via } = this.options;
    const now = until ?? (clock === 'dates' ? this.context.now() : undefined);
    return { name, namer, world, via, now, limits: queryLimits(this.context.workspace.limits) };
  }

  /** Loads the views for a query, refuses its unknown names, and warns of its unknown labels. */
  private async prepare(query: Query): Promise<Views> {
    const views = await this.load(query);
    const options = this.evaluationOptions();
    if (!views.doem.vocabulary.all.size && this.options.until !== undefined)
      this.context.warn('the history holds nothing yet at that time');
    else {
      query.requireKnownNames(views, options);
      for (const { message } of query.warnings(views, options)) this.context.warn(message);
    }
    return views;
  }

  private async load(query: Query): Promise<Views> {
    const { history } = this;
    const { until, world, via } = this.options;
    const needs = viewsNeededBy([{ query, world }]);
    const reachesBack = (times: readonly Time[], rootLabels: ReadonlySet<string> = new Set()): boolean => {
      const [first = Infinity] = times;
      const now = this.evaluationOptions().now ?? times.at(-1) ?? first;
      // The translation to Lorel encodes the whole history.
      return !via && first <= query.horizon({ clock: history.clock, times, now }, { name: history.name, rootLabels });
    };
    const isEnough = ({ doem }: Views): boolean => !doem.partial || reachesBack(doem.times, doem.vocabulary.root);
    let views = this.loaded && isEnough(this.loaded) ? this.loaded : await viewsOf(history, needs, until, reachesBack);
    // The root's labels are known only once it is loaded, and they can make the query reach further back.
    if (!isEnough(views)) views = await viewsOf(history, needs, until);
    this.loaded = views;
    return views;
  }
}
