import type { Subscription } from '../../config/subscription.js';
import type { ChangeCounts } from '../../oem/change.js';
import { formatDate, type Time } from '../../oem/time.js';
import type { Alert } from '../steps/filter-runner.js';
import type { PollOutcome } from '../steps/outcome.js';
import type { FetchedPoll } from './fetched-poll.js';

/** What one subscription's filters gave at a poll. */
type Findings = Pick<PollOutcome, 'alerts' | 'warnings' | 'errors'>;

export interface FollowerResult extends Findings {
  readonly name: string;
}

export interface PollResult extends Findings, Pick<PollOutcome, 'summary'> {
  readonly status: 'changed' | 'unchanged';
  readonly at: Time;
  readonly changes: ChangeCounts;
  readonly followers: readonly FollowerResult[];
  /** Set if this is a follower's part of a poll: the name of the subscription that was polled. */
  readonly owner?: string;
}

/** A result for every follower that took part in a poll, whether or not its filters had to run. */
export function followerResults({ followers }: FetchedPoll, found: readonly FollowerResult[]): FollowerResult[] {
  const byName = new Map(found.map((each) => [each.name, each]));
  return (followers?.running ?? []).map(({ name }) => {
    const { alerts = [], warnings = [], errors = [] } = byName.get(name) ?? {};
    return { name, alerts, warnings, errors };
  });
}

/** A poll's result for the owner and for each follower, by name. */
export function resultsByName(owner: string, result: PollResult): Map<string, PollResult> {
  const parts = result.followers.map(
    ({ name, ...findings }) => [name, { ...result, ...findings, followers: [], owner }] as const,
  );
  return new Map([[owner, result], ...parts]);
}

/** The result that concerns a subscription, from the poll of its history's owner. */
export function partFor({ name, owner }: Subscription, result: PollResult): PollResult {
  if (!owner) return result;
  const nothing = { ...result, alerts: [], warnings: [], errors: [], followers: [], owner: owner.name };
  return resultsByName(owner.name, result).get(name) ?? nothing;
}

function alertAsJson({ at, filter, rows }: Alert): object {
  return at === undefined ? { filter, rows } : { at: formatDate(at), filter, rows };
}

/** A poll's result as the command prints it and the API gives it. A follower's alert names its subscription. */
export function pollAsJson({ status, at, changes, alerts, followers }: PollResult): object {
  const others = followers.flatMap(({ name, alerts: theirs }) =>
    theirs.map((alert) => ({ subscription: name, ...alertAsJson(alert) })),
  );
  return { status, at: formatDate(at), changes, alerts: [...alerts.map(alertAsJson), ...others] };
}
