import { historyOwnerOf, type Subscription } from '../../config/subscription.js';
import type { InferredKeys } from '../../diff/infer.js';
import { type LogSpan, replay } from '../../doem/log.js';
import { WorkError } from '../../oem/errors.js';
import { formatTime } from '../../oem/time.js';
import { Views } from '../../query/views.js';
import type { State } from '../state.js';
import { queryLimits } from '../steps/deadline.js';
import { type Alert, FilterRunner } from '../steps/filter-runner.js';
import { viewsNeededFor } from '../steps/inputs.js';
import { lint } from '../steps/lint.js';
import { noiseHints } from '../steps/noise.js';
import type { StoredHistories } from './open-history.js';
import type { Progress } from './progress.js';
import { hasOtherMatching, obstacleToRematch, rematchLog } from './rematch.js';

export interface PastAlert extends Omit<Alert, 'at'> {
  readonly at: string | number;
}

export interface BacktestContext extends StoredHistories {
  readonly warn: (message: string) => void;
  /** Receives what the history shows of noise, if the caller has a place for that. */
  readonly hint?: (message: string) => void;
}

/** The views after each stored poll, as today's settings would have made them, with the keys inferred until then. */
async function pastViews(
  { store, workspace, warn }: BacktestContext,
  subscription: Subscription,
  log: LogSpan,
  state: State,
): Promise<Iterable<{ readonly views: Views; readonly inferred?: InferredKeys }>> {
  const profile = state.memory ?? {};
  if (hasOtherMatching(subscription, profile)) {
    const obstacle = await obstacleToRematch(store, subscription, state);
    if (!obstacle) return rematchLog(log, subscription, profile, { limits: workspace.limits });
    if (profile.matching)
      warn(
        `"keys" and "ignore" count as they were at each poll: the history cannot be compared anew, since ${obstacle}`,
      );
  }
  const needs = viewsNeededFor(subscription);
  function* stored(): Generator<{ views: Views }> {
    for (const views of replay(log, (origin) => new Views(origin, needs))) yield { views };
  }
  return stored();
}

/** The alerts that the subscription's settings, as they are today, would have given at each stored poll. */
export async function* backtest(
  context: BacktestContext,
  subscription: Subscription,
  progress?: Progress,
): AsyncGenerator<PastAlert> {
  const { store, workspace, warn, hint } = context;
  const { name } = historyOwnerOf(subscription);
  const log = await store.read(name);
  const { state = {} } = await store.head(name);
  const runner = new FilterRunner(subscription, queryLimits(workspace.limits), state.memory ?? {});
  let latest: Views | undefined;
  for (const { views, inferred } of await pastViews(context, subscription, log, state)) {
    const { times, clock } = views.doem;
    const at = times.at(-1);
    if (at === undefined) continue;
    latest = views;
    if (inferred) runner.useKeys(inferred);
    progress?.(Math.min(times.length, log.polls), log.polls);
    const alerts = subscription.filters.flatMap((filter) => {
      const result = runner.run(filter, views, at);
      if ('error' in result) throw new WorkError(result.error);
      return result.rows.length ? [{ ...result, at: formatTime(at, clock) }] : [];
    });
    yield* alerts;
  }
  if (!latest) return;
  for (const warning of [...lint(subscription, latest), ...runner.warnings()]) warn(warning);
  if (hint) noiseHints(subscription, latest.doem).forEach((each) => hint(workspace.redact(each)));
}
