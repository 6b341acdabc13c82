// The rules by which a subscription's records are matched, and what a history remembers of them.
import { createHash } from 'node:crypto';
import type { Subscription } from '../../config/subscription.js';
import type { MatchRules } from '../../diff/rules.js';
import type { Time } from '../../oem/time.js';
import { rulesOf } from '../../sources/read.js';
import type { Matching, SourceProfile } from '../state.js';

/** How records are matched: as the subscription says, and otherwise as the format does. */
export function matchRules(
  { keys, ordered, watch, poll }: Subscription,
  { pin, pins = [] }: Pick<SourceProfile, 'pin' | 'pins'>,
): MatchRules {
  const { inPlace, blocks, posts, keys: ownKeys } = pin ? rulesOf(pin) : {};
  return {
    keys: ownKeys && !poll ? { ...ownKeys, ...keys } : keys,
    ordered,
    watch,
    inPlace,
    blocks: blocks ?? pins.some(([, each]) => rulesOf(each).blocks),
    posts: posts && !poll,
  };
}

/** A short hash of some settings. It is stored, so the way in which it is made must not change. */
export function hashOfValues(values: readonly unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('base64url').slice(0, 12);
}

/** A hash of the settings that turn a source's versions into change sets, and that can be tried on a stored history. */
export function hashOfMatching({ keys, ordered, watch, ignoreAsWritten, source }: Subscription): string {
  return hashOfValues([Object.entries(keys), ordered, watch, ignoreAsWritten, source.shapes]);
}

const MOST_REVEALS = 20;

/** What the history is to remember after a poll at `at`. `isFirst` says that it held nothing before. */
export function nextMatching(
  subscription: Subscription,
  { matching, ignore = [] }: SourceProfile,
  at: Time,
  isFirst: boolean,
): Matching {
  const settings = hashOfMatching(subscription);
  if (isFirst) return { settings };
  if (matching?.settings === settings) return matching;
  const kept = new Set(subscription.ignoreAsWritten.map((rule) => JSON.stringify(rule)));
  const dropped = ignore.filter((rule) => !kept.has(JSON.stringify(rule)));
  const reveals = [...(matching?.reveals ?? []), ...(dropped.length ? [[at, dropped] as const] : [])];
  return { settings, since: at, ...(reveals.length && { reveals: reveals.slice(-MOST_REVEALS) }) };
}
