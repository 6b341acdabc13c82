import { foldInto, type LogSpan } from '../../doem/log.js';
import { RequestError } from '../../oem/errors.js';
import { formatTime, type Time } from '../../oem/time.js';
import { needsWholeLog, type ViewNeeds, Views } from '../../query/views.js';
import type { CheckpointTest } from '../../store/store.js';
import type { HistoryReader } from './open-history.js';

/**
 * Reads the log up to a time, with every complex change. One that was written later may group earlier changes, and only
 * the change sets between tell whether it does, so in that case the log is read to its end.
 */
export async function logWithComplexChanges(
  history: HistoryReader,
  isEarlyEnough: CheckpointTest | undefined,
  until: Time = Infinity,
): Promise<LogSpan> {
  const log = await history.log(isEarlyEnough, until);
  if (!(await log.omitted?.hasComplexChanges())) return log;
  const start = log.checkpoint?.at;
  return history.log(start === undefined ? undefined : ([first]) => first <= start);
}

/**
 * The history's views up to a time. They may start from a checkpoint if `isEarlyEnough` accepts one. Unless they have
 * the evo-graph, their `names` may lack the complex changes that were written after `until`.
 */
export async function viewsOf(
  history: HistoryReader,
  needs: ViewNeeds,
  until: Time = Infinity,
  isEarlyEnough?: CheckpointTest,
): Promise<Views> {
  const { foldedUntil, clock, cachedViews } = history;
  if (foldedUntil !== undefined && until < foldedUntil)
    throw new RequestError(`the history before ${formatTime(foldedUntil, clock)} has been folded away (retain)`);
  if (cachedViews && until === Infinity) return cachedViews(needs);
  const log = needs.evo
    ? await logWithComplexChanges(history, undefined, until)
    : await history.log(needsWholeLog(needs) ? undefined : isEarlyEnough, until);
  return foldInto(log, (origin) => new Views(origin, { rules: history.rules ?? {}, ...needs }), until);
}
