import { historyOwnerOf, type Subscription } from '../../config/subscription.js';
import { replay } from '../../doem/log.js';
import { WorkError } from '../../oem/errors.js';
import { formatTime } from '../../oem/time.js';
import { Views } from '../../query/views.js';
import { queryLimits } from '../steps/deadline.js';
import { type Alert, FilterRunner } from '../steps/filter-runner.js';
import { viewsNeededFor } from '../steps/inputs.js';
import { lint } from '../steps/lint.js';
import type { StoredHistories } from './open-history.js';
import type { Progress } from './progress.js';

export interface PastAlert extends Omit<Alert, 'at'> {
  readonly at: string | number;
}

/** The alerts that the subscription's filters, as they are today, would have given at each stored poll. */
export async function* backtest(
  { store, workspace, warn }: StoredHistories & { readonly warn: (message: string) => void },
  subscription: Subscription,
  progress?: Progress,
): AsyncGenerator<PastAlert> {
  const { name } = historyOwnerOf(subscription);
  const log = await store.read(name);
  const { state } = await store.head(name);
  const runner = new FilterRunner(subscription, queryLimits(workspace.limits), state?.memory ?? {});
  const needs = viewsNeededFor(subscription);
  let latest: Views | undefined;
  for (const views of replay(log, (origin) => new Views(origin, needs))) {
    const { times, clock } = views.doem;
    const at = times.at(-1);
    if (at === undefined) continue;
    latest = views;
    progress?.(times.length, log.polls);
    const alerts = subscription.filters.flatMap((filter) => {
      const result = runner.run(filter, views, at);
      if ('error' in result) throw new WorkError(result.error);
      return result.rows.length ? [{ ...result, at: formatTime(at, clock) }] : [];
    });
    yield* alerts;
  }
  for (const warning of latest ? [...lint(subscription, latest), ...runner.warnings()] : []) warn(warning);
}
