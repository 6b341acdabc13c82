import { Doem } from '../../doem/doem.js';
import { encodeInOem } from '../../doem/encoding.js';
import { encodeMoem } from '../../moem/encoding.js';
import type { DataGraph } from '../../moem/mssd.js';
import type { Fields } from '../../oem/document.js';
import { RequestError } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import { ChorelQuery } from '../../query/chorel/chorel.js';
import { evaluateViaLorel, translateToLorel } from '../../query/chorel/translate.js';
import type { Labelled } from '../../query/compiled.js';
import { type Construct, printConstruct } from '../../query/datum.js';
import { EvopathQuery } from '../../query/evopath/evopath.js';
import type { RunOptions } from '../../query/limits.js';
import { MqlQuery } from '../../query/mql/mql.js';
import { resultGraph } from '../../query/mql/result.js';
import { evaluateMqlViaLorel, translateMql } from '../../query/mql/translate.js';
import { QueryError } from '../../query/syntax.js';
import type { Runtime } from '../runtime.js';
import { queryLimits } from '../threads/pace.js';
import { type History, viewsOf } from './inspect.js';
import { DOEM_ONLY, type Views } from '../../query/views.js';

export const LANGUAGES = ['chorel', 'lorel', 'mql', 'evopath'] as const;
export type Language = (typeof LANGUAGES)[number];
export type AnyQuery = ChorelQuery | MqlQuery | EvopathQuery;

export interface AskOptions {
  readonly lang?: Language | undefined;
  /** Ends the history there. */
  readonly until?: Time | undefined;
  /** For Chorel, the world of a multidimensional history. */
  readonly world?: string | undefined;
  /** Asks the OEM encoding, in Lorel: that of the MOEM where the language is MQL or the history multidimensional. */
  readonly encoded?: boolean | undefined;
  /** Runs the papers' translation. */
  readonly via?: 'lorel' | undefined;
}

export function parseQuery(text: string, { lang, encoded }: AskOptions): AnyQuery {
  if (lang === 'evopath') return new EvopathQuery(text);
  if (lang === 'mql' && !encoded) return new MqlQuery(text);
  try {
    return new ChorelQuery(text);
  } catch (error) {
    if (error instanceof QueryError && /^\s*<?\//.test(text))
      throw new QueryError(text, error.offset, 'this reads as evo-path; choose that language (--lang evopath)');
    if (!(error instanceof QueryError) || encoded || !isMql(text)) throw error;
    throw new QueryError(text, error.offset, `${error.reason}; this reads as MQL, which --lang mql asks for`);
  }
}

function isMql(text: string): boolean {
  try {
    return Boolean(new MqlQuery(text));
  } catch {
    return false;
  }
}

/** Questions to one history. It is loaded as far back as they reach, and kept for the next. */
export class Inquiry {
  private loaded: Views | undefined;
  private encoding: Doem | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly history: History,
    private readonly options: AskOptions = {},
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

  private get run(): RunOptions {
    const { runtime, history, options } = this;
    const now = options.until ?? (history.clock === 'dates' ? runtime.now() : undefined);
    return { name: history.name, now, limits: queryLimits(runtime.workspace.limits) };
  }

  private async views(query: AnyQuery): Promise<Views> {
    const { history } = this;
    const { until, world, encoded = false, via } = this.options;
    const needs = {
      moem: query instanceof MqlQuery || encoded,
      evo: query instanceof EvopathQuery,
      worlds: world === undefined ? [] : [world],
    };
    const reaches = (times: readonly Time[], rootLabels: ReadonlySet<string> = new Set()): boolean =>
      query instanceof ChorelQuery &&
      !via &&
      times[0]! <=
        query.horizon(
          { clock: history.clock, times, now: this.run.now ?? times.at(-1)! },
          { name: history.name, rootLabels },
        );
    const enough = (views: Views | undefined): views is Views =>
      !!views && (!views.doem.partial || reaches(views.doem.times, views.doem.vocabulary.root));
    if (!enough(this.loaded)) this.loaded = await viewsOf(history, needs, until, reaches);
    return enough(this.loaded) ? this.loaded : (this.loaded = await viewsOf(history, needs, until));
  }

  /** Refuses unknown names, and warns of unknown labels. */
  private vetted<H extends Labelled>(
    query: { requireKnownNames(history: H, name?: string): void; warnings(history: H, name?: string): Error[] },
    history: H,
  ): H {
    if (!history.vocabulary.all.size && this.options.until !== undefined) {
      this.runtime.warn('the history holds nothing yet at that time');
      return history;
    }
    query.requireKnownNames(history, this.history.name);
    for (const { message } of query.warnings(history, this.history.name)) this.runtime.warn(message);
    return history;
  }

  private async doem(query: ChorelQuery): Promise<Doem> {
    const views = await this.views(query);
    const { lang, world, encoded } = this.options;
    if (!encoded) return this.vetted<Doem>(query, views.forChorel(world));
    const ofMoem = lang === 'mql' || (views.doem.dimensions && world === undefined);
    return this.vetted<Doem>(
      query,
      (this.encoding ??= ofMoem ? new Doem(encodeMoem(views.moem).origin) : encodeInOem(views.forChorel(world)).oem),
    );
  }

  private async evaluate(query: ChorelQuery | MqlQuery): Promise<Construct[]> {
    const { via, encoded = false } = this.options;
    if (query instanceof MqlQuery) {
      const moem = this.vetted(query, (await this.views(query)).moem);
      return via ? evaluateMqlViaLorel(query, moem, this.run) : query.evaluate(moem, this.run);
    }
    const doem = await this.doem(query);
    return via ? evaluateViaLorel(query, doem, this.run) : query.evaluate({ doem, encoded }, this.run);
  }

  /** Each makes its row when asked. */
  private async results(query: AnyQuery): Promise<(() => Fields)[]> {
    if (!(query instanceof EvopathQuery)) return (await this.evaluate(query)).map((row) => () => printConstruct(row));
    const { evo } = await this.views(query);
    const results = query.evaluate(evo, { ...this.run, namer: this.history.namer });
    for (const { message } of query.warnings(evo)) this.runtime.warn(message);
    return results;
  }

  async rows(query: AnyQuery): Promise<Fields[]> {
    return (await this.results(query)).map((row) => row());
  }

  async firstRows(query: AnyQuery, limit: number): Promise<{ rows: Fields[]; total: number }> {
    const all = await this.results(query);
    return { rows: all.slice(0, limit).map((row) => row()), total: all.length };
  }

  /** The result of an MQL query as one graph. */
  async graph(query: AnyQuery): Promise<DataGraph> {
    if (!(query instanceof MqlQuery)) throw new RequestError('only the result of an MQL query is an mssd-expression');
    return resultGraph(await this.evaluate(query), (await this.views(query)).moem);
  }

  /** The plan or, by way of Lorel, the translation. */
  async plan(query: AnyQuery): Promise<string[]> {
    const { via } = this.options;
    if (query instanceof EvopathQuery) return query.explain();
    if (query instanceof MqlQuery) {
      const moem = this.vetted(query, (await this.views(query)).moem);
      return via ? translateMql(query, moem, this.run).split('\n') : query.explain(moem, this.run);
    }
    const doem = await this.doem(query);
    return via ? translateToLorel(query.check(doem, this.history.name)).split('\n') : query.explain(doem, this.run);
  }
}
