import type { Subscription } from '../../config/subscription.js';
import { replay } from '../../doem/log.js';
import { formatTime } from '../../oem/time.js';
import { type Alert, FilterRun } from '../polling/filters.js';
import { lint } from '../polling/lint.js';
import type { Runtime, Progress } from '../runtime.js';
import { queryLimits } from '../threads/pace.js';
import { needsOf } from './cache.js';
import { Views } from '../../query/views.js';

export interface PastAlert extends Omit<Alert, 'at'> {
  readonly at: string | number;
}

/** The alerts that the subscription's filters, as they are today, would have given at each stored poll. */
export async function* backtest(
  runtime: Runtime,
  subscription: Subscription,
  progress?: Progress,
): AsyncGenerator<PastAlert> {
  const log = await runtime.store.read(subscription.name);
  const { limits } = runtime.workspace;
  const { memory = {} } = (await runtime.store.head(subscription.name)).state ?? {};
  const run = new FilterRun(subscription, () => queryLimits(limits), { memory });
  let last: Views | undefined;
  for (const views of replay(log, (origin) => new Views(origin, needsOf(subscription)))) {
    const { times, clock } = views.doem;
    if (!times.length) continue;
    last = views;
    progress?.(times.length, log.polls);
    for (const alert of subscription.filters.flatMap((filter) => run.alerts(filter, views)))
      yield { ...alert, at: formatTime(times.at(-1)!, clock) };
  }
  for (const warning of last ? lint(subscription, last) : []) runtime.warn(warning);
}
