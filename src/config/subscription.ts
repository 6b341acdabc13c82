import { CHANGE_NAME_RULE, isChangeName } from '../evo/names.js';
import { givesBlocks } from '../oem/block.js';
import { suggestion } from '../oem/diagnostic.js';
import { freeLabel } from '../oem/document.js';
import { RequestError } from '../oem/errors.js';
import type { ChorelQuery } from '../query/chorel/chorel.js';
import { compileShorthand, type RecordSettings, type Shorthand } from '../query/chorel/shorthand.js';
import type { EvopathQuery } from '../query/evopath/evopath.js';
import type { MqlQuery } from '../query/mql/mql.js';
import { QueryError } from '../query/syntax.js';
import { type Addressing, type Destination, destinations, distinct } from './destination.js';
import type { KeyPath } from './file.js';
import { ForbiddenError, forbiddenIn } from './restriction.js';
import { parseSchedule, type Schedule } from './schedule.js';
import { parseChorel, subscriptionSchema, type SubscriptionSettings } from './schema.js';
import type { Section } from './section.js';

/** A query with its place in the settings. */
export interface PlacedQuery<Q = ChorelQuery> {
  readonly query: Q;
  /** A fault of the query as `FILE:LINE:COLUMN: ...`. */
  readonly describe: (fault: QueryError) => string;
}

export interface Filter extends PlacedQuery<ChorelQuery | MqlQuery | EvopathQuery> {
  /** The world of a multidimensional source that Chorel sees. */
  readonly world: string | undefined;
  /** It is a short filter that finds its records by the lists in the source. */
  readonly needsList: boolean;
  readonly name: string;
  readonly dedupe: number | undefined;
  readonly notify: readonly Destination[];
}

export type Extraction = Pick<SubscriptionSettings['source'], 'extract' | 'select' | 'remove'>;

export interface Subscription extends Omit<
  SubscriptionSettings,
  'name' | 'schedule' | 'timezone' | 'poll' | 'changes' | 'filters' | 'notify' | 'notifyFailures'
> {
  readonly name: string;
  readonly schedule: Schedule;
  readonly timezone: string;
  readonly poll: PlacedQuery | undefined;
  /** The kinds of complex change that its polls recognise. */
  readonly changes: readonly (PlacedQuery & { readonly name: string })[];
  readonly filters: readonly Filter[];
  /** With no variable's value in it, so that it can be stored. */
  readonly ignoreAsWritten: SubscriptionSettings['ignore'];
  /** What its source extracts, and from which parts of the page. It is stored too, so it has no variable's value either. */
  readonly extraction: Extraction | undefined;
  /** A variable's value is in the URL of its source, or of some part of it. */
  readonly hasSecretUrl: boolean;
  /** A message about one of its settings, with the file, line and column. */
  readonly describe: Section['describe'];
  readonly notify: readonly Destination[];
  /** Where the news goes that it fails or has recovered. */
  readonly notifyFailures: readonly Destination[];
}

/** What the settings are checked against beyond themselves. */
export interface Surroundings extends Addressing {
  readonly formats: readonly string[];
  readonly exists: (subscription: string) => boolean;
}

const NO_EVO_GRAPH = 'a multidimensional history has no evo-graph';

type Source = SubscriptionSettings['source'];

const simpleSources = (source: Source): Pick<Source, 'url' | 'extract'>[] => [
  source,
  ...Object.values(source.sources ?? {}),
];

function recordSettings({ keys, source, poll }: SubscriptionSettings): RecordSettings {
  const hasBlocks = simpleSources(source).some(({ extract }) => givesBlocks(extract));
  return { keys, extract: poll ? undefined : source.extract, hasBlocks };
}

function shortFilter(filter: Shorthand, records: RecordSettings, section: Section, path: KeyPath): PlacedQuery {
  // The user never wrote this query, so a fault in it is shown at the setting that holds the faulty word.
  const describe = ({ text, offset, reason }: QueryError): string => {
    const word = /[^\s."(),|]+/.exec(text.slice(offset))?.[0];
    const key = (['records', 'fields', 'show', 'where'] as const).find(
      (setting) => word && JSON.stringify(filter[setting] ?? '').includes(word),
    );
    return section.describe([...path, key ?? 'on'], reason);
  };
  try {
    return { query: parseChorel(compileShorthand(filter, records)), describe };
  } catch (error) {
    throw error instanceof QueryError ? new RequestError(describe(error)) : error;
  }
}

function checkSource(
  name: string,
  source: SubscriptionSettings['source'],
  section: Section,
  { formats, exists, settings }: Surroundings,
): void {
  const { dimensions, sources = {}, ...rest } = source;
  const unused = dimensions?.find((dimension) => !JSON.stringify(rest).includes(`{${dimension.name}}`));
  if (unused)
    section.fail(
      ['source', 'dimensions', unused.name],
      `nothing in the source holds {${unused.name}}, so all its worlds would be alike`,
    );
  const parts = [
    [['source'], rest] as const,
    ...Object.entries(sources).map(([key, part]) => [['source', 'sources', key], part] as const),
  ];
  for (const [path, part] of parts) {
    const { format, subscription } = part;
    const [key, reason] = (source.restricted && forbiddenIn(part, settings.http.allow)) || [];
    if (reason) throw new ForbiddenError(section.describe([...path, key!], reason, 'key'));
    if (format !== undefined && !formats.includes(format))
      section.fail(
        [...path, 'format'],
        `unknown format "${format}"${suggestion(format, formats) || `; there are ${formats.join(', ')}`}`,
      );
    if (subscription === name) section.fail([...path, 'subscription'], 'a subscription cannot be its own source');
    if (subscription !== undefined && !exists(subscription))
      section.fail([...path, 'subscription'], `there is no subscription "${subscription}"`);
  }
}

export function readSubscription(name: string, section: Section, surroundings: Surroundings): Subscription {
  const settings = section.parse(subscriptionSchema);
  if (settings.name !== undefined && settings.name !== name)
    section.fail(['name'], `the file's name makes this subscription "${name}"`);
  const { dimensions, extract, select, remove } = settings.source;
  checkSource(name, settings.source, section, surroundings);
  const placed = <Q>(query: Q, path: KeyPath): PlacedQuery<Q> => ({
    query,
    describe: ({ reason, offset }) => section.describe(path, reason, offset),
  });
  const notify = destinations(settings.notify, section, ['notify'], surroundings);
  const records = recordSettings(settings);
  const names = new Set<string>();
  const filters = settings.filters.map((filter, i): Filter => {
    const path = ['filters', i];
    const filterName = filter.name ?? freeLabel(filter.on ?? 'filter', (taken) => names.has(taken));
    if (names.has(filterName)) section.fail([...path, 'name'], `two filters are named "${filterName}"`);
    names.add(filterName);
    const language = filter.mql ? 'mql' : filter.evopath ? 'evopath' : 'chorel';
    if (filter.evopath && (filter.world || dimensions)) section.fail([...path, 'evopath'], NO_EVO_GRAPH);
    const world = language !== 'chorel' ? undefined : (filter.world ?? settings.world);
    if (filter.mql && filter.world) section.fail([...path, 'world'], 'MQL names its worlds in the query');
    if (!filter.mql && !world && dimensions)
      section.fail(path, 'the source has dimensions, so this filter needs a "world", or to be "mql"');
    return {
      ...(filter.on
        ? shortFilter({ ...filter, on: filter.on }, records, section, path)
        : placed(filter[language]!, [...path, language])),
      name: filterName,
      world,
      needsList:
        (filter.on === 'added' || filter.on === 'removed') &&
        !filter.records &&
        !records.extract &&
        !Object.keys(settings.keys).length,
      dedupe: filter.dedupe,
      notify: filter.notify ? destinations(filter.notify, section, [...path, 'notify'], surroundings) : notify,
    };
  });
  const {
    config,
    settings: { notifyFailures: common },
  } = surroundings;
  const notifyFailures = settings.notifyFailures
    ? destinations(settings.notifyFailures, section, ['notifyFailures'], surroundings)
    : common
      ? destinations(common, config!, ['notifyFailures'], surroundings)
      : distinct(notify.length ? notify : filters.flatMap((filter) => filter.notify));
  const changes = Object.entries(settings.changes).map(([change, query]) => {
    if (dimensions) section.fail(['changes'], NO_EVO_GRAPH);
    if (!isChangeName(change)) section.fail(['changes', change], CHANGE_NAME_RULE);
    return { name: change, ...placed(query, ['changes', change]) };
  });
  const poll = settings.poll && placed(settings.poll, ['poll']);
  return {
    ...settings,
    name,
    schedule:
      settings.schedule ??
      (settings.source.push ? parseSchedule('manual') : section.fail([], 'the setting "schedule" is missing')),
    timezone: settings.timezone ?? surroundings.settings.timezone,
    poll,
    changes,
    ignoreAsWritten: section.redacted(settings.ignore),
    extraction: extract && section.redacted({ extract, select, remove }),
    hasSecretUrl: simpleSources(settings.source).some(({ url }) => url !== undefined && section.redacted(url) !== url),
    filters,
    notify,
    notifyFailures,
    describe: section.describe.bind(section),
  };
}
