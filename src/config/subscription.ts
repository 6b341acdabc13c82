import { CHANGE_NAME_RULE, isChangeName } from '../evo/names.js';
import type { ChorelQuery } from '../query/chorel/chorel.js';
import { isFormatName, unknownFormat } from '../sources/formats.js';
import { permissionsOf, type SimpleSource, simpleSourcesOf, type Source } from '../sources/source.js';
import { type Destination, distinctDestinations, readDestinations, type WorkspaceConfig } from './destination.js';
import type { KeyPath } from './file.js';
import { type Filter, type FilterContext, NO_EVO_GRAPH, placed, type PlacedQuery, readFilters } from './filter.js';
import { publicLink } from './public-link.js';
import { requirePermission } from './restriction.js';
import { parseSchedule, type Schedule } from './schedule.js';
import { type FollowerSettings, subscriptionSchema, type SubscriptionSettings } from './schema.js';
import type { Section } from './section.js';

/** What a source extracts, and from which parts of the page. */
export type Extraction = Pick<Source, 'extract' | 'select' | 'remove'>;

export interface Subscription extends Omit<
  SubscriptionSettings,
  'name' | 'history' | 'link' | 'schedule' | 'timezone' | 'poll' | 'changes' | 'filters' | 'notify' | 'notifyFailures'
> {
  readonly name: string;
  /**
   * Set for a follower: the subscription that `history` names. A follower is never polled itself, and its source, keys
   * and other settings of the history are the owner's.
   */
  readonly owner?: Subscription;
  /** The names by which a query can start at the root of the history, beside `db`. */
  readonly rootNames: readonly string[];
  readonly schedule: Schedule;
  readonly timezone: string;
  /** The address that alerts link to: `link` or the source's URL, with no secret in it. */
  readonly link: string | undefined;
  /** The polling query. */
  readonly poll: PlacedQuery<ChorelQuery> | undefined;
  /** Its text, or an empty one. That is stored, and so holds no variable's value. */
  readonly pollAsWritten: string;
  /** The kinds of complex change that the subscription's polls recognise. */
  readonly changes: readonly (PlacedQuery<ChorelQuery> & { readonly name: string })[];
  readonly filters: readonly Filter[];
  /** `ignore` with the names of variables in place of their values, so that it can be stored. */
  readonly ignoreAsWritten: SubscriptionSettings['ignore'];
  /** The source's extraction, which is stored too, and so holds no variable's value either. */
  readonly extraction: Extraction | undefined;
  /** A variable's value is in the URL of the source, or of some part of it. */
  readonly hasSecretUrl: boolean;
  /** Writes a message about one of the subscription's settings, with the file, line and column. */
  readonly describe: Section['describe'];
  readonly notify: readonly Destination[];
  /** Where the messages go which say that the subscription is failing or has recovered. */
  readonly notifyFailures: readonly Destination[];
}

/** What a subscription's settings are checked against beyond themselves. */
export interface WorkspaceFacts extends WorkspaceConfig {
  readonly hasSubscription: (name: string) => boolean;
  /** The name that a subscription's `history` gives, if it has that setting. */
  readonly ownerNameOf: (name: string) => string | undefined;
}

/** The subscription that is polled for this one, and under whose name the history is stored. */
export const historyOwnerOf = (subscription: Subscription): Subscription => subscription.owner ?? subscription;

/** The root goes by the subscription's names, present and former, and by the NAME in `define polling query NAME`. */
export function rootNamesOf(names: readonly string[], poll: ChorelQuery | undefined): string[] {
  return poll?.definedAs === undefined ? [...names] : [...names, poll.definedAs];
}

function checkSource(name: string, source: Source, section: Section, workspace: WorkspaceFacts): void {
  const { dimensions, sources = {}, ...rest } = source;
  const unused = dimensions?.find((dimension) => !JSON.stringify(rest).includes(`{${dimension.name}}`));
  if (unused)
    section.fail(
      ['source', 'dimensions', unused.name],
      `nothing in the source holds {${unused.name}}, so all its worlds would be alike`,
    );
  const checkPart = (part: SimpleSource, path: KeyPath): void => {
    const { format, subscription } = part;
    for (const permission of source.restricted ? permissionsOf(part) : [])
      requirePermission(permission, workspace.settings.http.allow, section, path);
    if (format !== undefined && !isFormatName(format)) section.fail([...path, 'format'], unknownFormat(format));
    if (subscription === name) section.fail([...path, 'subscription'], 'a subscription cannot be its own source');
    if (subscription !== undefined && !workspace.hasSubscription(subscription))
      section.fail([...path, 'subscription'], `there is no subscription "${subscription}"`);
    const owner = subscription && workspace.ownerNameOf(subscription);
    if (owner) section.fail([...path, 'subscription'], `"${subscription}" has no history of its own; write "${owner}"`);
  };
  checkPart(rest, ['source']);
  for (const [key, part] of Object.entries(sources)) checkPart(part, ['source', 'sources', key]);
}

/** The destinations that `notifyFailures` names, in the subscription or else in config/qss.yaml. */
function readFailureDestinations(
  { notifyFailures }: Pick<SubscriptionSettings, 'notifyFailures'>,
  section: Section,
  config: WorkspaceConfig,
): Destination[] | undefined {
  if (notifyFailures) return readDestinations(notifyFailures, section, ['notifyFailures'], config);
  const common = config.settings.notifyFailures;
  return common && readDestinations(common, config.section, ['notifyFailures'], config);
}

function readChanges({ changes, source }: SubscriptionSettings, section: Section): Subscription['changes'] {
  return Object.entries(changes).map(([name, query]) => {
    if (source.dimensions) section.fail(['changes'], NO_EVO_GRAPH);
    if (!isChangeName(name)) section.fail(['changes', name], CHANGE_NAME_RULE);
    return { name, ...placed(query, section, ['changes', name]) };
  });
}

export function checkName(name: string, written: string | undefined, section: Section): void {
  if (written !== undefined && written !== name)
    section.fail(['name'], `the file's name makes this subscription "${name}"`);
}

/** A subscription's filters, and where its messages go. */
export function readAlerting(
  settings: FilterContext & Pick<FollowerSettings, 'notify' | 'notifyFailures' | 'remindEvery'>,
  section: Section,
  workspace: WorkspaceConfig,
): Pick<Subscription, 'filters' | 'notify' | 'notifyFailures' | 'remindEvery'> {
  const notify = readDestinations(settings.notify, section, ['notify'], workspace);
  const filters = readFilters(settings, notify, section, workspace);
  const notifyFailures =
    readFailureDestinations(settings, section, workspace) ??
    distinctDestinations(notify.length ? notify : filters.flatMap((filter) => filter.notify));
  return { filters, notify, notifyFailures, remindEvery: settings.remindEvery ?? workspace.settings.remindEvery };
}

export function readSubscription(name: string, section: Section, workspace: WorkspaceFacts): Subscription {
  const settings = section.parse(subscriptionSchema);
  checkName(name, settings.name, section);
  const { source } = settings;
  const { extract, select, remove } = source;
  checkSource(name, source, section, workspace);
  const alerting = readAlerting(settings, section, workspace);
  const changes = readChanges(settings, section);
  return {
    ...settings,
    ...alerting,
    name,
    rootNames: rootNamesOf([name, ...settings.formerly], settings.poll),
    title: settings.title && section.redacted(settings.title),
    link: publicLink(section.written(['link']) ?? section.written(['source', 'url']), source.dimensions),
    schedule:
      settings.schedule ??
      (source.push ? parseSchedule('manual') : section.fail([], 'the setting "schedule" is missing')),
    timezone: settings.timezone ?? workspace.settings.timezone,
    poll: settings.poll && placed(settings.poll, section, ['poll']),
    pollAsWritten: settings.poll ? section.redacted(settings.poll.text) : '',
    changes,
    ignoreAsWritten: section.redacted(settings.ignore),
    extraction: extract && section.redacted({ extract, select, remove }),
    hasSecretUrl: simpleSourcesOf(source).some(({ url }) => url !== undefined && section.redacted(url) !== url),
    describe: section.describe.bind(section),
  };
}
