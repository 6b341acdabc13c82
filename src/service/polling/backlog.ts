import type { Subscription } from '../../config/subscription.js';
import { replay } from '../../doem/log.js';
import type { ChangeSet } from '../../oem/change.js';
import { formatDate } from '../../oem/time.js';
import { needsOf } from '../histories/cache.js';
import { Views } from '../../query/views.js';
import type { Runtime } from '../runtime.js';
import type { Backlog } from '../state.js';
import type { Pace } from '../threads/pace.js';
import { type Alert, FilterError, type FilterRun } from './filters.js';

export interface Filtered {
  readonly alerts: Alert[];
  readonly backlog: Backlog[];
  readonly errors: string[];
  readonly warnings: string[];
}

/**
 * Runs the filters for a poll. One that fails is owed that polling time, and at each later poll it starts from there, on
 * the history as it then was, so that none of its changes is skipped and its alerts stay in order.
 */
export async function filterPoll(
  { store }: Runtime,
  subscription: Subscription,
  run: FilterRun,
  { views, changeSet, owed, pace }: { views: Views; changeSet: ChangeSet; owed: readonly Backlog[]; pace: Pace },
): Promise<Filtered> {
  const outcome: Filtered = { alerts: [], backlog: [], errors: [], warnings: [] };
  const among = subscription.filters.map(({ name }) => name);
  const attempt = (filter: Subscription['filters'][number], history: Views): void => {
    if (outcome.backlog.some((behind) => behind.filter === filter.name)) return;
    try {
      const earlier = history !== views && { at: history.doem.times.at(-1)! };
      outcome.alerts.push(...run.alerts(filter, history).map((alert) => ({ ...earlier, ...alert })));
    } catch (error) {
      if (!(error instanceof FilterError)) throw error;
      outcome.backlog.push({ filter: filter.name, since: history.doem.times.at(-1)!, among });
      outcome.errors.push(error.message);
    }
  };
  const heirs = ({ filter, among: before }: Backlog): string[] =>
    among.includes(filter) ? [filter] : among.filter((name) => !before.includes(name));
  for (const { filter, since } of owed.filter((behind) => !heirs(behind).length))
    outcome.warnings.push(`the filter "${filter}" is gone, and never ran for the polls from ${formatDate(since)} on`);
  const late = subscription.filters
    .map((filter) => ({
      filter,
      since: Math.min(...owed.filter((behind) => heirs(behind).includes(filter.name)).map(({ since }) => since)),
    }))
    .filter(({ since }) => since < Infinity);
  if (late.length) {
    const log = await store.read(subscription.name);
    for (const past of replay(log, (origin) => new Views(origin, needsOf(subscription)))) {
      const at = past.doem.times.at(-1) ?? -Infinity;
      pace();
      for (const { filter, since } of late) if (at >= since && at < changeSet.at) attempt(filter, past);
      if (outcome.backlog.length === late.length) break;
    }
  }
  for (const filter of subscription.filters) attempt(filter, views);
  return outcome;
}
