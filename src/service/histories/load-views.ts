import { foldInto } from '../../doem/log.js';
import { RequestError } from '../../oem/errors.js';
import { formatTime, type Time } from '../../oem/time.js';
import { needsWholeLog, type ViewNeeds, Views } from '../../query/views.js';
import type { CheckpointTest } from '../../store/store.js';
import type { HistoryReader } from './open-history.js';

/** The history's views up to a time. They may start from a checkpoint if `isEarlyEnough` accepts one. */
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
  const isUsable: CheckpointTest = ([first, ...later]) =>
    first <= until && isEarlyEnough?.([first, ...later.filter((time) => time <= until)]) === true;
  const log = await history.log(isEarlyEnough && !needsWholeLog(needs) ? isUsable : undefined);
  return foldInto(log, (origin) => new Views(origin, { rules: history.rules ?? {}, ...needs }), until);
}
