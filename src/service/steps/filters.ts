// The step "run filters". A filter that fails does not fail the poll: it enters the backlog, and at each later poll it
// starts again from there, on the history as it then was. So none of its changes is skipped, and its alerts stay in order.
import type { Filter } from '../../config/filter.js';
import type { Subscription } from '../../config/subscription.js';
import type { Doem } from '../../doem/doem.js';
import { formatDate, type Time } from '../../oem/time.js';
import { timelineOf } from '../../query/timeline.js';
import type { Views } from '../../query/views.js';
import type { Backlog, FilterState, SentRows } from '../state.js';
import type { AppliedChanges } from './apply.js';
import { queryLimits } from './deadline.js';
import { type Alert, FilterRunner } from './filter-runner.js';
import { type PollHistory, type StepOptions, viewsNeededFor } from './inputs.js';
import { noiseNote } from './noise.js';
import { pastPolls } from './past-polls.js';

export interface FilterResults {
  readonly alerts: readonly Alert[];
  readonly backlog: readonly Backlog[];
  readonly sent: SentRows;
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
}

/** One poll may well have only a few changes, all to values of another kind, which says nothing against a filter. */
const LEAST_COMMON_MISMATCHES = 5;

/** The names that a filter in the backlog has now: its own or, if that is gone, those that are new since it failed. */
function currentNamesOf({ filter, among: before }: Backlog, names: readonly string[]): string[] {
  return names.includes(filter) ? [filter] : names.filter((name) => !before.includes(name));
}

/** The filters that have earlier polls to run for, each with the first of those. */
function filtersBehind(filters: readonly Filter[], backlog: readonly Backlog[]): { filter: Filter; since: Time }[] {
  const names = filters.map(({ name }) => name);
  return filters.flatMap((filter) => {
    const entries = backlog.filter((entry) => currentNamesOf(entry, names).includes(filter.name));
    return entries.length ? [{ filter, since: Math.min(...entries.map(({ since }) => since)) }] : [];
  });
}

/** Adds the note on noise to the alerts that this poll's changes have fired. */
function withNoiseNote(alerts: readonly Alert[], subscription: Subscription, doem: Doem): readonly Alert[] {
  const isForChanges = ({ at, filter }: Alert): boolean =>
    at === undefined &&
    subscription.filters.some(({ name, query }) => name === filter && query.needsChange(timelineOf(doem)));
  const note = alerts.some(isForChanges) ? noiseNote(subscription, doem) : undefined;
  return note ? alerts.map((alert) => (isForChanges(alert) ? { ...alert, note } : alert)) : alerts;
}

export async function runFilters(
  history: PollHistory,
  { changeSet, filterViews, profile }: AppliedChanges,
  subscription: Subscription,
  { limits, deadline }: StepOptions,
  { sent, backlog: earlierBacklog = [] }: FilterState = history.state,
): Promise<FilterResults> {
  const { filters } = subscription;
  const names = filters.map(({ name }) => name);
  const runner = new FilterRunner(subscription, queryLimits(limits, deadline), profile, sent);
  const alerts: Alert[] = [];
  const backlog: Backlog[] = [];
  const errors: string[] = [];

  const run = (filter: Filter, views: Views, at: Time): void => {
    if (backlog.some((entry) => entry.filter === filter.name)) return;
    const result = runner.run(filter, views, at);
    if ('error' in result) {
      backlog.push({ filter: filter.name, since: at, among: names });
      errors.push(result.error);
    } else if (result.rows.length) alerts.push({ ...(at < changeSet.at && { at }), ...result });
  };

  const behind = filtersBehind(filters, earlierBacklog);
  if (behind.length) {
    for (const { at, views } of await pastPolls(history, viewsNeededFor(subscription))) {
      if (backlog.length === behind.length || deadline?.check()) break;
      for (const { filter, since } of behind) if (views && at >= since && at < changeSet.at) run(filter, views, at);
    }
  }
  // After a change of the settings, `filterViews` has a made-up poll just before this one. A record that went stale since
  // the real poll before would be missed there.
  for (const filter of filters) run(filter, filter.on === 'stale' ? history.views : filterViews, changeSet.at);

  const warnings = earlierBacklog
    .filter((entry) => !currentNamesOf(entry, names).length)
    .map(
      ({ filter, since }) => `the filter "${filter}" is gone, and never ran for the polls from ${formatDate(since)} on`,
    );
  return {
    alerts: withNoiseNote(alerts, subscription, filterViews.doem),
    backlog,
    sent: runner.sent,
    errors,
    warnings: [...warnings, ...runner.warnings(LEAST_COMMON_MISMATCHES)],
  };
}
