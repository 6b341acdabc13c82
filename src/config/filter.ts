import { createHash } from 'node:crypto';
import type { Doem } from '../doem/doem.js';
import { givesBlocks } from '../oem/block.js';
import { freeLabel } from '../oem/document.js';
import { RequestError } from '../oem/errors.js';
import { DeepFields } from '../query/chorel/deep-fields.js';
import type { RecordSettings } from '../query/chorel/record-selectors.js';
import type { Shorthand } from '../query/chorel/short-filter.js';
import { compileShorthand } from '../query/chorel/shorthand.js';
import type { Query } from '../query/query.js';
import { QueryError } from '../query/syntax.js';
import { simpleSourcesOf } from '../sources/source.js';
import { type Destination, readDestinations, type WorkspaceConfig } from './destination.js';
import type { KeyPath } from './file.js';
import { type FilterSettings, parseChorelFilter, type SubscriptionSettings } from './schema.js';
import type { Section } from './section.js';

/** A query with its place in the settings. */
export interface PlacedQuery<Q> {
  readonly query: Q;
  /** Writes a fault of the query as `FILE:LINE:COLUMN: ...`. */
  readonly describe: (fault: QueryError) => string;
}

export interface Filter extends PlacedQuery<Query> {
  readonly name: string;
  /** Tells the filter from the others by what it asks. Its name does not: that can be changed, or pass to another filter. */
  readonly signature: string;
  /** The event of a short filter. A filter that is written as a query has none. */
  readonly on: Shorthand['on'] | undefined;
  /** The world of a multidimensional source that Chorel sees. */
  readonly world: string | undefined;
  /** The filter is a short one that finds its records by the lists in the source, so the source must have a list. */
  readonly needsList: boolean;
  /** For a short filter, the warnings about fields that a history's records have only deeper down. */
  readonly deepFields?: (doem: Doem) => string[];
  /** The parts of the filter's settings in which its author may have named a field that they want to hear of. */
  readonly asked: string;
  readonly dedupe: number | undefined;
  readonly notify: readonly Destination[];
}

/** The filters as they are written, and the settings of the history that they are compiled for. */
export type FilterContext = Pick<
  SubscriptionSettings,
  'filters' | 'world' | 'keys' | 'source' | 'poll' | 'watch' | 'ordered'
>;

export const NO_EVO_GRAPH = 'a multidimensional history has no evo-graph';

export function placed<Q>(query: Q, section: Section, path: KeyPath): PlacedQuery<Q> {
  return { query, describe: ({ reason, offset }) => section.describe(path, reason, offset) };
}

type RecordContext = Pick<FilterContext, 'keys' | 'source' | 'watch' | 'ordered'> & {
  readonly poll?: object | undefined;
};

function recordSettings({ keys, source, poll, watch, ordered }: RecordContext): RecordSettings {
  const hasBlocks = simpleSourcesOf(source).some(({ extract }) => givesBlocks(extract));
  return {
    keys,
    extract: poll ? undefined : source.extract,
    hasBlocks,
    format: poll ? undefined : source.format,
    watch,
    ordered,
  };
}

type CompiledFilter = Pick<Filter, 'query' | 'describe' | 'deepFields'>;

function shortFilter(filter: Shorthand, records: RecordSettings, section: Section, path: KeyPath): CompiledFilter {
  // The user never wrote this query, so a fault in it is shown at the setting that holds the faulty word.
  const describe = ({ text, offset, reason }: QueryError): string => {
    const word = /[^\s."(),|]+/.exec(text.slice(offset))?.[0];
    const key = (['records', 'fields', 'show', 'where'] as const).find(
      (setting) => word && JSON.stringify(filter[setting] ?? '').includes(word),
    );
    return section.describe([...path, key ?? 'on'], reason);
  };
  const finder = new DeepFields(filter, records);
  const deepFields = (doem: Doem): string[] =>
    finder.in(doem).map(({ setting, reason }) => section.describe([...path, setting], reason));
  try {
    return { query: parseChorelFilter(compileShorthand(filter, records)), describe, deepFields };
  } catch (error) {
    throw error instanceof QueryError ? new RequestError(describe(error)) : error;
  }
}

function queryOf(filter: FilterSettings, records: RecordSettings, section: Section, path: KeyPath): CompiledFilter {
  for (const language of ['chorel', 'mql', 'evopath'] as const) {
    const query = filter[language];
    if (query) return placed(query, section, [...path, language]);
  }
  const { on } = filter;
  return on ? shortFilter({ ...filter, on }, records, section, path) : section.fail(path, 'this needs a query');
}

/** The world that a filter runs in. Only Chorel, short filters included, takes one. */
function worldOf(filter: FilterSettings, settings: FilterContext, section: Section, path: KeyPath): string | undefined {
  const { dimensions } = settings.source;
  if (filter.evopath && (filter.world || dimensions)) section.fail([...path, 'evopath'], NO_EVO_GRAPH);
  if (filter.mql && filter.world) section.fail([...path, 'world'], 'MQL names its worlds in the query');
  if (filter.mql ?? filter.evopath) return undefined;
  const world = filter.world ?? settings.world;
  if (!world && dimensions)
    section.fail(path, 'the source has dimensions, so this filter needs a "world", or to be "mql"');
  return world;
}

/** A hash of what each filter asks. Filters that ask the same are told apart by their order, while all of them remain. */
function signaturesOf(count: number, section: Section): string[] {
  const questions = Array.from({ length: count }, (_, i) => {
    const settings = Object.entries(section.written(['filters', i]) ?? {});
    return JSON.stringify(settings.filter(([key]) => !['name', 'notify', 'dedupe'].includes(key)).sort());
  });
  return questions.map((question, i) => {
    const alike = [...questions.keys()].filter((each) => questions[each] === question);
    const identity = `${alike.indexOf(i)} of ${alike.length} ${question}`;
    return createHash('sha256').update(identity).digest('base64url').slice(0, 8);
  });
}

/** A subscription's filters. `notify` holds the destinations of those that name none of their own. */
export function readFilters(
  settings: FilterContext,
  notify: readonly Destination[],
  section: Section,
  config: WorkspaceConfig,
): Filter[] {
  const records = recordSettings(settings);
  const names = new Set<string>();
  const signatures = signaturesOf(settings.filters.length, section);
  return settings.filters.map((filter, i) => {
    const path = ['filters', i];
    const name = filter.name ?? freeLabel(filter.on ?? 'filter', (taken) => names.has(taken));
    if (names.has(name)) section.fail([...path, 'name'], `two filters are named "${name}"`);
    names.add(name);
    const world = worldOf(filter, settings, section, path);
    const namesRecords = Boolean(filter.records ?? records.extract) || Object.keys(settings.keys).length > 0;
    const compiled = queryOf(filter, records, section, path);
    return {
      ...compiled,
      asked: filter.on
        ? JSON.stringify([filter.fields, filter.show, filter.where, filter.records])
        : compiled.query.text,
      name,
      signature: signatures[i] ?? '',
      on: filter.on,
      world,
      needsList: ['added', 'removed', 'new', 'returned'].includes(filter.on ?? '') && !namesRecords,
      dedupe: filter.dedupe,
      notify: filter.notify ? readDestinations(filter.notify, section, [...path, 'notify'], config) : notify,
    };
  });
}

/** A filter that tells of every change, to measure a subscription by that has none of its own. */
export function filterForAnyChange(subscription: RecordContext): Filter {
  const records = { ...recordSettings(subscription), watch: 'all' } as const;
  const query = parseChorelFilter(compileShorthand({ on: 'any' }, records));
  const describe = ({ reason }: QueryError): string => reason;
  return {
    name: 'any',
    signature: '',
    on: 'any',
    query,
    describe,
    asked: '',
    world: undefined,
    needsList: false,
    dedupe: undefined,
    notify: [],
  };
}
