// A follower is a subscription with `history: OWNER`: filters and destinations of its own, on the owner's history.
import { RequestError } from '../oem/errors.js';
import { unlessFaulty } from './fault.js';
import { publicLink } from './public-link.js';
import { parseSchedule } from './schedule.js';
import { followerSchema, SUBSCRIPTION_KEYS } from './schema.js';
import type { Section } from './section.js';
import { checkName, readAlerting, type Subscription, type WorkspaceFacts } from './subscription.js';

export interface FollowerFacts extends WorkspaceFacts {
  readonly subscription: (name: string) => Subscription;
  /** The error for a name that no subscription has. */
  readonly unknown: (name: string) => RequestError;
}

const OWNER_KEYS = SUBSCRIPTION_KEYS.filter((key) => !Object.hasOwn(followerSchema.out.shape, key));
const HISTORY_KEY = /\bhistory["']?\s*:/;
const HISTORY_LINE = /^history: *["']?([\w-]+)/m;

/** A test that spares the parsing of nearly every file that is no follower's. */
export const mayBeFollower = (text: string): boolean => HISTORY_KEY.test(text);

/** The owner's name in a file that is not valid YAML, as far as the file's lines show it. */
export const ownerNameInBrokenText = (text: string): string | undefined => HISTORY_LINE.exec(text)?.[1];

/** A key with no value counts as absent. */
const hasSetting = (section: Section, key: string): boolean => (section.written([key]) ?? undefined) !== undefined;

export const isFollower = (section: Section): boolean => hasSetting(section, 'history');

function refuseOwnerSettings(section: Section): void {
  const faults = OWNER_KEYS.filter((key) => hasSetting(section, key)).map((key) =>
    section.describe(
      [key],
      `"${key}" does not go with "history"; it belongs to the subscription that is polled`,
      'key',
    ),
  );
  if (faults.length) throw new RequestError(faults.join('\n'));
}

function readOwner(name: string, ownerName: string, section: Section, workspace: FollowerFacts): Subscription {
  const fail = (message: string): never => section.fail(['history'], message);
  if (ownerName === name) fail('"history" names another subscription, and not this one');
  if (!workspace.hasSubscription(ownerName))
    fail(workspace.unknown(ownerName).message.replace(`; did you mean "${name}"?`, ''));
  const further = workspace.ownerNameOf(ownerName);
  if (further !== undefined) fail(`"${ownerName}" has no history of its own: it has "history: ${further}"`);
  // The owner's fault is reported under its own name, once, however many followers it has.
  return (
    unlessFaulty(() => workspace.subscription(ownerName)) ??
    fail(`the settings of "${ownerName}" have a fault; "qss check ${ownerName}" shows it`)
  );
}

export function readFollower(name: string, section: Section, workspace: FollowerFacts): Subscription {
  refuseOwnerSettings(section);
  const settings = section.parse(followerSchema);
  checkName(name, settings.name, section);
  const owner = readOwner(name, settings.history, section, workspace);
  if (settings.schedule && settings.schedule.next(0, 'UTC') < Infinity)
    section.fail(
      ['schedule'],
      `these filters run at every poll of "${owner.name}", so they take no schedule; a "digest" sends alerts less often`,
    );
  const { keys, source, watch, ordered } = owner;
  const world = settings.world ?? owner.world;
  return {
    ...owner,
    ...readAlerting({ ...settings, world, keys, source, watch, ordered, poll: owner.poll?.query }, section, workspace),
    owner,
    name,
    formerly: settings.formerly,
    rootNames: [name, ...settings.formerly, ...owner.rootNames],
    title: settings.title && section.redacted(settings.title),
    link: settings.link === undefined ? owner.link : publicLink(section.written(['link']), source.dimensions),
    schedule: parseSchedule('manual'),
    timezone: settings.timezone ?? owner.timezone,
    world,
    enabled: settings.enabled,
    quietFirst: settings.quietFirst,
    alertAfterFailures: settings.alertAfterFailures,
    describe: section.describe.bind(section),
  };
}

/** Refuses to do to a follower what only the owner of a history can do. `action` reads on from "so". */
export function requireOwnHistory(name: string, ownerName: string | undefined, action: string): void {
  if (ownerName !== undefined)
    throw new RequestError(`"${name}" uses the history of "${ownerName}", so ${action} "${ownerName}" instead`);
}
